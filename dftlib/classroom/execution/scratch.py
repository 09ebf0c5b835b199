"""Scratch folders, which their user may have filled with anything."""

import errno
import os
import shutil
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path

MOST_BYTES = 200_000_000
MOST_FILES = 5000


def filled(parent: Path, files: Mapping[str, bytes]) -> Path:
    folder = Path(tempfile.mkdtemp(dir=parent))
    for name, content in files.items():
        with suppress(FileExistsError, NotADirectoryError, IsADirectoryError):  # `a` beside `a/b`
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
    return folder


def held_by(pid: int) -> int:
    """The bytes in files that a process has deleted and keeps open. Only Linux tells."""
    size = 0
    with suppress(OSError):
        for descriptor in os.listdir(f"/proc/{pid}/fd"):
            with suppress(OSError):
                status = os.stat(f"/proc/{pid}/fd/{descriptor}")
                size += 0 if status.st_nlink else status.st_size
    return size


def is_overfull(folder: Path, given: Mapping[str, bytes], held: int = 0) -> bool:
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
    try:
        with tempfile.TemporaryFile(dir=folder) as probe:  # a quota shows only when it is met
            probe.write(bytes(2**16))
        return shutil.disk_usage(folder).free >= size
    except OSError:
        return False


def remove(folder: Path) -> None:
    """`shutil.rmtree` is stopped by a deep or an unreadable folder, so lift each to the top."""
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
