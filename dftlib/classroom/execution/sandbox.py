"""The sandbox of a student's process: what it may do, and the scratch folder where it may write.

`confine` uses Landlock for files and a seccomp filter for everything else, and cannot be undone.
Both need Linux. The functions for scratch folders work anywhere, and expect a folder to have been
filled with anything.
"""

import ctypes
import errno
import os
import shutil
import signal
import socket
import sys
import sysconfig
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from itertools import count
from pathlib import Path
from typing import Any

import psutil

_PACKAGE = Path(__file__).resolve().parents[2]
# The pencil problems, in a wheel and in a checkout. Every student has them already.
_PROBLEMS = [top / "exercises" / "problems" for top in (_PACKAGE / "notebooks", _PACKAGE.parent)]
_LEAST_LANDLOCK = 3  # the first version that stops truncation, in Linux 6.2
_SYSTEM = ("/lib", "/lib64", "/usr/lib", "/usr/lib64", "/etc/ld.so.cache", "/usr/share/zoneinfo")
_MOST_OPEN_FILES = 64
_LARGEST_FILE = 50_000_000

# Any other call is refused. Those that take a path are then checked by Landlock.
_CALLS = """
    read write readv writev pread64 pwrite64 lseek close close_range dup dup2 dup3 pipe pipe2
    open openat stat fstat lstat newfstatat statx access faccessat faccessat2 readlink readlinkat
    getdents64 getcwd chdir fchdir mkdir mkdirat rmdir unlink unlinkat rename renameat renameat2
    ftruncate fsync fdatasync fstatfs sendfile umask
    brk mmap munmap mremap mprotect madvise msync mbind
    rt_sigaction rt_sigprocmask rt_sigreturn sigaltstack alarm setitimer getitimer restart_syscall
    futex set_robust_list rseq set_tid_address sched_yield sched_getaffinity getcpu exit exit_group
    clock_gettime clock_getres clock_nanosleep nanosleep gettimeofday time times getrusage
    poll ppoll select pselect6 epoll_create1 epoll_ctl epoll_wait epoll_pwait eventfd2
    sendto recvfrom getsockname getrandom uname sysinfo getrlimit
    getpid gettid getppid getuid geteuid getgid getegid
"""
_FCNTL = (*range(8), 1030)  # copies, flags and locks, but not F_SETOWN, which could signal others
_IOCTL = (0x5401, 0x5413, 0x5421, 0x5450, 0x5451)  # isatty, window size, blocking, inheritance
# It may also send itself those below 9. So if it is killed or stopped, that came from outside.
_OWN_SIGNALS = range(10, 15)
_CLONE_THREAD = 0x10000
_PR_SET_PDEATHSIG = 1

MOST_BYTES, MOST_FILES = 200_000_000, 5000  # that a process may add to its scratch folder


@cache
def why_unavailable() -> str | None:
    """Say why code cannot be confined on this system, or return None if it can."""
    if sys.platform != "linux":
        return "confinement needs Linux"
    try:
        import py_landlock

        if py_landlock.get_abi_version() < _LEAST_LANDLOCK:
            return "confinement needs Linux 6.2 or later"
        _system_call_filter()
    except Exception as error:
        return f"confinement needs Landlock (Linux 6.2 or later) and libseccomp: {error}"
    return None


def die_with_parent() -> None:
    """Have this process killed when its parent ends."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL, 0, 0, 0)


def limit_memory(megabytes: int) -> None:
    """Allow this much more memory than is in use. Except on Linux, only the watchdog does so."""
    if sys.platform == "linux":
        _set_limit("AS", psutil.Process().memory_info().vms + megabytes * 2**20)
        _set_limit("CORE", 0)


def _set_limit(name: str, most: int) -> None:
    import resource

    kind = getattr(resource, f"RLIMIT_{name}")
    hard = resource.getrlimit(kind)[1]
    resource.setrlimit(kind, (most if hard == resource.RLIM_INFINITY else min(most, hard),) * 2)


def confine(scratch: Path, private: Iterable[Path]) -> None:
    """Confine this process. `private` folders are unreadable even inside Python's installation."""
    import pyseccomp
    from py_landlock import AccessFs, Landlock

    if psutil.Process().num_threads() > 1:
        raise RuntimeError("a thread is running already, and Landlock would not bind it")
    read, listing = AccessFs.READ_FILE, AccessFs.READ_DIR
    write = AccessFs.WRITE_FILE | AccessFs.TRUNCATE
    change = AccessFs.MAKE_REG | AccessFs.MAKE_DIR | AccessFs.REMOVE_FILE | AccessFs.REMOVE_DIR
    # The seccomp filter guards signals and sockets, which some kernels only claim to scope.
    rules = Landlock().allow_all_scope()
    hidden = [*private, _PACKAGE / "notebooks"]  # a wheel holds the model solutions
    for place in _installation():
        for path, whole in _readable_parts(place, [each for each in hidden if each.exists()]):
            access = read if not path.is_dir() else read | listing if whole else listing
            rules.add_path_rule(path, access=access)
    for place in filter(Path.is_dir, _PROBLEMS):
        rules.add_path_rule(place, access=read | listing)
    rules.add_path_rule(scratch, access=read | listing | write | change | AccessFs.REFER)
    rules.add_path_rule(os.devnull, access=read | write)
    rules.add_path_rule("/dev/urandom", access=read)
    rules.apply()
    _set_limit("FSIZE", _LARGEST_FILE)
    _set_limit("NOFILE", _MOST_OPEN_FILES)
    calls = _system_call_filter()
    itself = pyseccomp.Arg(0, pyseccomp.EQ, os.getpid())
    for name, index in (("kill", 1), ("tgkill", 2)):
        calls.add_rule(pyseccomp.ALLOW, name, itself, pyseccomp.Arg(index, pyseccomp.LT, 9))
        for number in _OWN_SIGNALS:
            which = pyseccomp.Arg(index, pyseccomp.EQ, number)
            calls.add_rule(pyseccomp.ALLOW, name, itself, which)
    calls.load()


@cache
def _installation() -> list[Path]:
    """Return what may be read. Not all of `sys.path`, where an editable install puts a checkout."""
    own = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    packages = [each for each in sys.path if Path(each).name.endswith("-packages")]
    places = [*own, *packages, f"{sys.base_prefix}/lib", *_SYSTEM, str(_PACKAGE)]
    found = {Path(each).resolve() for each in places if os.path.exists(each)}
    return [each for each in found if found.isdisjoint(each.parents)]


def _readable_parts(place: Path, hidden: list[Path]) -> Iterator[tuple[Path, bool]]:
    """Yield the parts of `place` that are not hidden, and whether all of each may be read.

    Landlock can only allow, so a folder that holds a secret must be allowed piece by piece.
    """
    if not any(each.is_relative_to(place) for each in hidden):
        yield place, True
    elif place not in hidden:
        yield place, False
        for child in place.iterdir():
            if not child.is_symlink():
                yield from _readable_parts(child, hidden)


@cache
def _system_call_filter() -> Any:
    import pyseccomp
    from pyseccomp import ALLOW, EQ, ERRNO, MASKED_EQ, Arg

    calls = pyseccomp.SyscallFilter(ERRNO(errno.EPERM))
    for name in _CALLS.split():
        if pyseccomp.resolve_syscall(pyseccomp.Arch.NATIVE, name) >= 0:
            calls.add_rule(ALLOW, name)
    for name, commands in (("fcntl", _FCNTL), ("ioctl", _IOCTL)):
        for command in commands:
            calls.add_rule(ALLOW, name, Arg(1, EQ, command))
    # Threads, but no processes, so nothing can outlive this one or multiply its memory.
    calls.add_rule(ALLOW, "clone", Arg(0, MASKED_EQ, _CLONE_THREAD, _CLONE_THREAD))
    calls.add_rule(ERRNO(errno.ENOSYS), "clone3")  # its flags cannot be read; libc falls back
    calls.add_rule(ALLOW, "prlimit64", Arg(0, EQ, 0), Arg(2, EQ, 0))  # to look, not to raise
    # asyncio needs a pair. Unlike a datagram socket, a stream cannot be aimed elsewhere.
    unix, stream = Arg(0, EQ, socket.AF_UNIX), Arg(1, MASKED_EQ, 0xF, socket.SOCK_STREAM)
    calls.add_rule(ALLOW, "socketpair", unix, stream)
    return calls


def prepare() -> None:
    """Do once, before forking, what each confined process would do again."""
    if not why_unavailable():
        _installation()


def make_scratch(parent: Path, files: Mapping[str, bytes]) -> Path:
    """Make a new folder in `parent` that holds these files."""
    folder = Path(tempfile.mkdtemp(dir=parent))
    for name, content in files.items():
        with suppress(FileExistsError, NotADirectoryError, IsADirectoryError):  # `a` beside `a/b`
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
    return folder


def deleted_bytes_held(pid: int) -> int:
    """Return the size of the files that a process has deleted but keeps open. Only Linux tells."""
    size = 0
    with suppress(OSError):
        for descriptor in os.listdir(f"/proc/{pid}/fd"):
            with suppress(OSError):
                status = os.stat(f"/proc/{pid}/fd/{descriptor}")
                size += 0 if status.st_nlink else status.st_size
    return size


def is_overfull(folder: Path, given: Mapping[str, bytes], held: int = 0) -> bool:
    """Tell whether too much was added to the `given` files, counting `held` bytes more."""
    files, size = -len(given), held - sum(map(len, given.values()))
    waiting = [str(folder)]
    while waiting:
        try:
            with os.scandir(waiting.pop()) as entries:
                for entry in entries:
                    files, size = files + 1, size + entry.stat(follow_symlinks=False).st_size
                    if files > MOST_FILES or size > MOST_BYTES:
                        return True
                    if entry.is_dir(follow_symlinks=False):
                        waiting.append(entry.path)
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError as error:
            # Too deep or too closed to measure. Any other error is the machine's.
            return error.errno in (errno.ENAMETOOLONG, errno.EACCES)
    return size > MOST_BYTES


def has_room(folder: Path, size: int) -> bool:
    """Tell whether the disk that holds `folder` can take `size` more bytes."""
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:  # a quota shows only when it is met
            probe.write(bytes(2**16))
        return shutil.disk_usage(folder).free >= size
    except OSError:
        return False


def remove_scratch(folder: Path) -> None:
    """Remove a folder. Each subfolder is moved to the top, as a deep one would stop `rmtree`."""
    waiting, numbers = [folder], count()
    while waiting:
        current = waiting.pop()
        with suppress(OSError):
            for entry in list(os.scandir(current)):
                if entry.is_dir(follow_symlinks=False):
                    os.chmod(entry, 0o700)
                    lifted = folder / f"{os.getpid()} {next(numbers)}"
                    os.rename(entry, lifted)
                    waiting.append(lifted)
                else:
                    os.unlink(entry)
            current.rmdir()
    with suppress(OSError):
        folder.rmdir()
