"""A mark does not depend on the machine. Each signal goes to a process that the test started."""

import contextlib
import errno
import json
import subprocess
import sys
import threading
import time
from pathlib import Path

import psutil
import pytest
from support.courses import make_course
from support.submissions import THREE_RIGHT, Work, answer, assignment, auto_scores, graded
from typer.testing import CliRunner

from dftlib.classroom.execution import processes, sandbox
from dftlib.classroom.execution.outputs import error_output
from dftlib.classroom.execution.run_tests import StepRunner
from dftlib.cli import app

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="it looks for processes in /proc")

# It says that it has begun, and then waits for the test to have done what it means to.
SIGNALLING = """
import os, time
def square(x):
    if not os.path.exists("begun"):
        open("begun", "w").close()
        while not os.path.exists("go on"):
            time.sleep(0.01)
    return x * x
"""


@contextlib.contextmanager
def meddling(*actions):
    """Do each action to one student's process, in the middle of its answer. Then leave them be."""
    waiting, finished = list(actions), threading.Event()

    def watch():
        while not finished.wait(0.02):
            for process in psutil.Process().children(recursive=True):
                with contextlib.suppress(psutil.Error, OSError):
                    folder = Path(process.cwd())
                    if (folder / "begun").exists() and not (folder / "go on").exists():
                        if waiting:
                            waiting.pop(0)(process)
                        (folder / "go on").touch()

    thread = threading.Thread(target=watch)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
    assert not waiting


def kill(process):
    process.kill()
    while process.status() != psutil.STATUS_ZOMBIE:
        time.sleep(0.01)


def test_a_suspended_machine_costs_nothing(course, grade):
    def suspend(_student):
        grading = [
            p
            for p in psutil.Process().children(recursive=True)
            if "fork_server" in str(p.cmdline())
        ]
        assert len(grading) >= 3, "the fork server, the test process and the student's"
        for process in grading:
            process.suspend()
        time.sleep(9)  # longer than even sleeping code is allowed
        for process in grading:
            process.resume()

    Work(course, "three", THREE_RIGHT).hand_in("first")
    grade(course, "three", seconds=2)
    Work(course, "three", THREE_RIGHT | {"square": SIGNALLING}).hand_in("held")
    with meddling(suspend):
        batch = grade(course, "three")
    assert batch.points == {"first": 7, "held": 7} and not batch.by["held"].problem


def test_work_whose_process_is_killed_is_graded_again(course, grade):
    Work(course, "three", THREE_RIGHT | {"square": SIGNALLING}).hand_in("a")
    with meddling(kill, kill):
        (result,) = grade(course, "three").results
    assert (result.points, result.problem) == (7, None)


def test_a_machine_that_keeps_failing_stores_no_score(course, grade):
    Work(course, "three", THREE_RIGHT | {"square": SIGNALLING}).hand_in("a")
    with meddling(kill, kill, kill):
        batch = grade(course, "three")
    assert batch.points == {"a": None} and not batch.is_complete
    assert "The notebook is not the cause" in batch.by["a"].problem
    assert auto_scores(course, "three") == {}
    with meddling():
        assert grade(course, "three").points == {"a": 7}, "the same command tries it again"


@pytest.mark.skipif(bool(sandbox.why_unavailable()), reason="it needs confinement")
def test_a_student_cannot_pass_for_a_failing_machine(course, grade):
    for student, body in {
        "kills": "os.kill(os.getpid(), 9)",
        "stops": "os.kill(os.getpid(), 19)",
        "fills": "raise OSError(28, 'No space left on device')",
    }.items():
        square = f"import os\ndef square(x):\n    {body}"
        Work(course, "three", THREE_RIGHT | {"square": square}).hand_in(student)
    assert set(grade(course, "three").points.values()) == {5}


def test_a_process_that_makes_no_progress_has_stalled_and_not_timed_out(monkeypatch):
    monkeypatch.setattr(processes, "STALL_SECONDS", 15)
    with subprocess.Popen([sys.executable, "-c", "input()"], stdin=subprocess.PIPE) as process:
        try:
            psutil.Process(process.pid).suspend()
            clock = processes.ProcessClock(process.pid)
            clock.allow(1)
            assert next(filter(None, (clock.overrun() for _ in range(10**5)))) == processes.STALL
        finally:
            process.kill()


def test_an_error_on_a_full_disk_is_the_machines(tmp_path, monkeypatch):
    class Launcher:
        home = tmp_path

    runner = StepRunner(None, None, Launcher, tmp_path, None, [])
    runner._met_full_disk = False
    outputs = [error_output("ValueError", "a library hid the cause")]
    runner._check_disk(outputs)
    monkeypatch.setattr(sandbox.tempfile, "TemporaryFile", lambda dir: open("/dev/full", "wb", 0))  # noqa: SIM115
    with pytest.raises(processes.MachineError, match="is full"):
        runner._check_disk(outputs)


def test_a_full_disk_stops_the_run_and_keeps_earlier_grades(course, monkeypatch):
    def full(*_arguments):
        raise OSError(errno.ENOSPC, "No space left on device", "scratch")

    command = ["grade", "three", "--course", str(course.root), "--unconfined", "--force"]
    Work(course, "three", THREE_RIGHT).hand_in("a")
    assert CliRunner().invoke(app, command).exit_code == 0
    before = auto_scores(course, "three")
    monkeypatch.setattr(sandbox, "make_scratch", full)
    stopped = CliRunner().invoke(app, command)
    assert stopped.exit_code == 3 and "No space left" in stopped.stderr
    assert auto_scores(course, "three") == before


SLOW = """
import time
def f(x):
    while time.process_time() < start + 1.5:
        pass
    return abs(x)
start = time.process_time()
"""
CHECK = "from dftlib.checking import check\ncheck(f, against=abs, on=[-1.0], seconds=0.3)"


@pytest.mark.parametrize(
    "settings, seconds, points",
    [
        ("", None, 0),
        ("", 20, 1),
        ("c.ExecutePreprocessor.timeout = 20", None, 1),
        ("c.Execute.timeout = 20", None, 1),
        ("c.ExecutePreprocessor.timeout = -1", None, 1),
    ],
)
def test_a_chosen_timeout_extends_the_limit_of_check(tmp_path, grade, settings, seconds, points):
    notebook = assignment(answer("f", "return abs(x)", "def f(x):"), graded("t", CHECK))
    course = make_course(tmp_path, settings=settings, own=notebook)
    Work(course, "own", {"f": SLOW}).hand_in("slow")
    assert grade(course, "own", seconds=seconds).points == {"slow": points}


def test_nbgraders_timeout_is_the_limit_of_a_cell(tmp_path, grade):
    notebook = assignment(answer("f", "return abs(x)", "def f(x):"), graded("t", "assert f(-1)"))
    course = make_course(tmp_path, settings="c.ExecutePreprocessor.timeout = 0.2", own=notebook)
    Work(course, "own", {"f": SLOW.replace("1.5", "4")}).hand_in("slow")
    assert grade(course, "own").points == {"slow": 0}
    assert grade(course, "own", seconds=20).points == {"slow": 1}


# Stands in for a kernel that reports a Landlock with scopes, and then refuses a request for one.
WITHOUT_SCOPES = """
import json, os, sys, py_landlock.landlock as library
from pathlib import Path
from dftlib.classroom.execution import sandbox

def create_ruleset(attributes, *rest, real=library.create_ruleset):
    if attributes.scoped:
        raise OSError(22, "Invalid argument")
    return real(attributes, *rest)

library.create_ruleset = create_ruleset
sandbox.confine(Path("scratch").resolve(), [])
refused = []
for attempt in (lambda: open("outside", "w"), lambda: os.kill(os.getppid(), 0)):
    try:
        attempt()
    except PermissionError:
        refused.append(True)
print(json.dumps(refused))
"""


@pytest.mark.skipif(bool(sandbox.why_unavailable()), reason="it needs confinement")
def test_confinement_needs_no_signal_scope(tmp_path):
    (tmp_path / "scratch").mkdir()
    command = [sys.executable, "-c", WITHOUT_SCOPES]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == [True, True]
