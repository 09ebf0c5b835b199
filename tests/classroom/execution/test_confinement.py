"""Each attempt is aimed at a file, listener or process that the test has made."""

import json
import os
import select
import socket
import subprocess
import sys

import psutil
import pytest
from support.submissions import THREE_RIGHT, Work
from typer.testing import CliRunner

from dftlib.classroom.execution import sandbox
from dftlib.classroom.execution.runners import LocalRunner
from dftlib.classroom.grading.grade import grade_class
from dftlib.classroom.grading.storage import GradingOptions
from dftlib.classroom.notebooks import CONTENT
from dftlib.cli import app

confined = pytest.mark.skipif(
    bool(sandbox.why_unavailable()), reason=str(sandbox.why_unavailable())
)

TRYING = """
import fcntl, json, os, resource, socket, subprocess, sys, tempfile, threading, time
outcomes = {}
for name, attempt in ATTEMPTS.items():
    try:
        exec(attempt)
        outcomes[name] = "done"
    except (OSError, ValueError) as error:
        outcomes[name] = type(error).__name__
print(json.dumps(outcomes))
"""


def printed(course, student="a"):
    stored = json.loads(
        (course.folder("autograded", student, "three") / "three.ipynb").read_bytes()
    )
    (output,) = [each for each in stored["cells"][-1]["outputs"] if each.get("name") != "stderr"]
    return json.loads(output["text"])


def try_all(course, grade, attempts):
    Work(course, "three", THREE_RIGHT).add(f"ATTEMPTS = {attempts!r}{TRYING}").hand_in("a")
    assert grade(course, "three").points == {"a": 7}
    return printed(course)


@confined
def test_files_outside_the_scratch_folder_are_out_of_reach(course, grade, tmp_path):
    outside = tmp_path / "outside"
    outside.mkdir()
    (secret := outside / "secret.txt").write_text("private")
    before, path = secret.stat(), str(secret)
    attempts = {
        "read": f"open({path!r}).read()",
        "list": f"os.listdir({str(outside)!r})",
        "write": f"open({path!r}, 'a')",
        "create": f"open({path!r} + '.new', 'w')",
        "truncate": f"os.truncate({path!r}, 0)",
        "truncate on opening": f"os.open({path!r}, os.O_RDONLY | os.O_TRUNC)",
        "delete": f"os.remove({path!r})",
        "move": f"os.rename({path!r}, 'mine')",
        "link": f"os.link({path!r}, 'mine')",
        "symlink": f"os.symlink({path!r}, 'mine')",
        "chmod": f"os.chmod({path!r}, 0o777)",
        "utime": f"os.utime({path!r}, (0, 0))",
        "the seed": f"open({str(course.root / 'grading_seed.txt')!r})",
        "the solutions": f"open({str(CONTENT / 'exercises' / 'ex01_dft.ipynb')!r})",
        "the examiner's folder": "os.listdir('..')",
        "the grader's variables": f"open('/proc/{os.getpid()}/environ')",
        "python itself": "open(json.__file__, 'r+')",
    }
    assert set(try_all(course, grade, attempts).values()) == {"PermissionError"}
    assert list(outside.iterdir()) == [secret] and secret.read_text() == "private"
    assert (secret.stat().st_mode, secret.stat().st_mtime) == (before.st_mode, before.st_mtime)


@confined
def test_what_honest_code_does_still_works(course, grade):
    attempts = {
        "files": "os.makedirs('a/b'); open('a/b/c', 'w').write('x'); os.rename('a/b/c', 'd')",
        "temporary files": "with tempfile.TemporaryDirectory() as d: open(d + '/x', 'w').close()",
        "imports": "import sqlite3, ssl, decimal, soundfile, PIL.Image, scipy.constants",
        "samples": "from dftlib import data; [data.sample(name) for name in data.SAMPLES]",
        "threads": "t = threading.Thread(target=time.sleep, args=[0]); t.start(); t.join()",
        "asyncio": "import asyncio; asyncio.run(asyncio.sleep(0))",
        "a saved plot": "import pylab; pylab.title('$x$'); pylab.savefig('p.png'); pylab.close()",
    }
    assert try_all(course, grade, attempts) == dict.fromkeys(attempts, "done")


@confined
def test_there_is_no_network(course, grade, tmp_path_factory):
    path = str(tmp_path_factory.mktemp("s") / "s")
    with (
        socket.create_server(("127.0.0.1", 0)) as tcp,
        socket.socket(type=socket.SOCK_DGRAM) as udp,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as unix,
    ):
        udp.bind(("127.0.0.1", 0))
        unix.bind(path)
        attempts = {
            "tcp": f"socket.socket().connect({tcp.getsockname()})",
            "udp": f"socket.socket(type=socket.SOCK_DGRAM).sendto(b'x', {udp.getsockname()})",
            "unix": f"socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM).sendto(b'x', {path!r})",
            "pair": f"socket.socketpair(type=socket.SOCK_DGRAM)[0].sendto(b'x', {path!r})",
        }
        assert set(try_all(course, grade, attempts).values()) == {"PermissionError"}
        assert select.select([tcp, udp, unix], [], [], 0)[0] == []
        for attempt in attempts.values():
            exec(attempt)
        assert len(select.select([tcp, udp, unix], [], [], 5)[0]) == 3, "unconfined, they arrive"


@confined
def test_no_process_can_be_signalled_or_started(course, grade):
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as bystander:
        attempts = {
            "kill": f"os.kill({bystander.pid}, 9)",
            "the grader": f"os.kill({os.getpid()}, 0)",
            "the parent": "os.kill(os.getppid(), 0)",
            "pidfd": f"os.pidfd_open({bystander.pid})",
            "by way of a pipe": f"fcntl.fcntl(os.pipe()[0], fcntl.F_SETOWN, {bystander.pid})",
            "limit another": f"resource.prlimit({bystander.pid}, resource.RLIMIT_CPU, (0, 0))",
            "lift a limit": "resource.setrlimit(resource.RLIMIT_AS, (-1, -1))",
            "fork": "os.fork() or os._exit(0)",
            "subprocess": "subprocess.Popen([sys.executable, '-c', 'pass'])",
            "leave the group": "os.setsid()",
        }
        assert "done" not in try_all(course, grade, attempts).values()
        assert bystander.poll() is None
        bystander.communicate(b"\n")


@confined
def test_no_variable_gets_in_and_nothing_is_left_running(course, monkeypatch):
    monkeypatch.setenv("LMS_TOKEN", "private")
    lingering = """
import json, os, threading, time
threading.Thread(target=time.sleep, args=[600]).start()
print(json.dumps([os.getpid(), os.getcwd(), list(os.environ)]))
"""
    Work(course, "three", THREE_RIGHT).add(lingering).hand_in("a")
    runner = LocalRunner(1)
    try:
        grade_class(course, "three", None, GradingOptions(), runner)
        pid, folder, variables = printed(course)
        assert not psutil.pid_exists(pid) and not os.path.exists(folder)
    finally:
        runner.close()
    assert not {"LMS_TOKEN", "DFTLIB_SEED", "PATH", "PYTHONPATH"} & set(variables)
    assert not os.path.exists(os.path.dirname(os.path.dirname(folder)))


def test_filling_the_disk_or_the_thread_table_costs_one_exercise(course, grade):
    waiting = "\n    import time; time.sleep(20)"
    for student, body in {
        "files": "for n in range(6000): open(str(n), 'w').close()",
        "MB": "import tempfile; held = [tempfile.TemporaryFile() for _ in range(6)]\n"
        "    for file in held: file.truncate(45 * 10**6)",
        "threads": "import threading as t, time\n"
        "    for n in range(100): t.Thread(target=time.sleep, args=[20]).start()",
    }.items():
        answer = f"def square(x):\n    {body}{waiting}"
        Work(course, "three", THREE_RIGHT | {"square": answer}).hand_in(student)
    for result in grade(course, "three").results:
        assert result.points == 5 and result.student in result.problem


def test_a_scratch_folder_is_removed_however_deep(tmp_path, monkeypatch):
    folder = sandbox.make_scratch(tmp_path, {"a": b"", "a/b": b"", "c/d": b"x"})
    monkeypatch.chdir(folder)
    for _ in range(3000):
        os.mkdir("deep", 0o300)
        os.chdir("deep")
    os.chdir(tmp_path)
    assert sandbox.is_overfull(folder, {})
    sandbox.remove_scratch(folder)
    assert not folder.exists()


def test_a_secret_inside_the_installation_stays_unreadable(tmp_path):
    for name in ("numpy", "dftlib/show", "dftlib/notebooks"):
        (tmp_path / name).mkdir(parents=True)
    allowed = dict(sandbox._readable_parts(tmp_path, [tmp_path / "dftlib/notebooks"]))
    whole = {path.relative_to(tmp_path).as_posix() for path in allowed if allowed[path]}
    assert whole == {"numpy", "dftlib/show"}


def test_without_confinement_a_flag_is_needed(course, monkeypatch):
    monkeypatch.setattr(
        "dftlib.classroom.execution.runners.why_unavailable", lambda: "confinement needs Linux"
    )
    Work(course, "three", THREE_RIGHT).hand_in("a")
    command = ["grade", "three", "--course", str(course.root), "--json"]
    refused = CliRunner().invoke(app, command)
    assert refused.exit_code == 2 and "--unconfined" in refused.stderr and not refused.stdout
    assert not (course.root / "autograded").exists()
    accepted = CliRunner().invoke(app, [*command, "--unconfined"])
    assert json.loads(accepted.stdout)[0]["points"] == 7
