"""`dftlib check` runs a learner's notebook with their rights, on any system, and cleans up."""

import json
import os
import signal
import subprocess
import sys
import time

import nbformat
import psutil
import pytest
from support.commands import PATIENCE
from support.submissions import answer, assignment, graded

pytestmark = pytest.mark.slow

# Loaded by every Python of the command, to take away what another system would not have.
NO_SANDBOX = """
import sys
sys.modules.update(py_landlock=None, pyseccomp=None)
if sys.platform != "win32":
    import resource  # psutil needs the module on Linux
    del resource.setrlimit
"""
NO_FORK = """
import os, select, socket
for module, name in [(os, "fork"), (select, "poll"), (socket, "send_fds"), (socket, "recv_fds")]:
    vars(module).pop(name, None)
"""
COMMAND = """
import os, signal
# As in a terminal. If the tests run in the background, their children inherit an ignored SIGINT.
signal.signal(signal.SIGINT, signal.default_int_handler)
from dftlib.classroom.execution import processes
from dftlib.cli import app
processes.CAN_FORK &= hasattr(os, "fork")
app()
"""


@pytest.fixture(params=[NO_SANDBOX, NO_SANDBOX + NO_FORK], ids=["no_sandbox", "no_fork"])
def start_check(request, tmp_path):
    """`start_check(notebook)` saves it in the folder `own`, and starts the command on it."""
    for name in ("own", "site", "temporary"):
        (tmp_path / name).mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(request.param)
    variables = {"PYTHONPATH": tmp_path / "site", "TMPDIR": tmp_path / "temporary"}
    variables |= {"MY_SETTING": "mine", "DFTLIB_SEED": "a course's secret"}
    started = []

    def start(notebook, *options):
        nbformat.write(notebook, tmp_path / "own/own.ipynb")
        started.append(
            subprocess.Popen(
                [sys.executable, "-P", "-c", COMMAND, "check", "own", "--json", *options],
                cwd=tmp_path,
                env=os.environ | {name: str(value) for name, value in variables.items()},
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                text=True,
            )
        )
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()
    assert not list((tmp_path / "temporary").glob("dftlib-*"))


def exercises(**answers):
    """A notebook in which each function must return True."""
    return assignment(
        *(
            cell
            for name, body in answers.items()
            for cell in (
                answer(name, body, f"def {name}():"),
                graded(f"test_{name}", f"assert {name}() is True"),
            )
        )
    )


def rows_of(process):
    printed, errors = process.communicate(timeout=PATIENCE)
    assert process.returncode in (0, 1), errors
    return {row["exercise"]: (row["mistake"], row["message"]) for row in json.loads(printed)}


def test_a_notebook_can_do_what_its_learner_can(start_check, tmp_path):
    beside = {"table.txt": "1 2 3", "my_module.py": "VALUE = 7", "../above.txt": "up"}
    beside["wave.py"] = "1 / 0"
    for name, text in beside.items():
        (tmp_path / "own" / name).write_text(text)
    notebook = exercises(
        data="return open('table.txt').read() == '1 2 3' and open('../above.txt').read() == 'up'",
        module="import my_module\nreturn my_module.VALUE == 7",
        library="import wave\nreturn hasattr(wave, 'open')",
        # More than grading allows. It is never written to, so the machine need not have it.
        memory="import mmap\nreturn len([mmap.mmap(-1, 2**30) for _ in range(3)]) == 3",
        variables="import os\nreturn os.environ['MY_SETTING'] == 'mine'",
        home=f"import os\nreturn os.path.expanduser('~') == {os.path.expanduser('~')!r}",
        seed="import os\nreturn 'secret' not in os.environ['DFTLIB_SEED']",
        program="import subprocess, sys\nreturn subprocess.call([sys.executable, '-V']) == 0",
        plot="import matplotlib.pyplot as plt\nplt.plot([1, 2])\nplt.show()\nreturn True",
    )
    rows = rows_of(start_check(notebook))
    assert len(rows) == 9 and set(rows.values()) == {(None, "Passed.")}
    assert set(os.listdir(tmp_path / "own")) == {"own.ipynb", *beside} - {"../above.txt"}


@pytest.mark.skipif(sys.platform == "win32", reason="it ends a process with a signal")
def test_a_lost_process_costs_one_exercise(start_check):
    notebook = exercises(
        loops="while True: pass",
        killed="import os\nos.kill(os.getpid(), 9)  # as when memory runs out",
        right="return True",
    )
    assert rows_of(start_check(notebook, "--timeout", "1")) == {
        "loops": ("timeout", "The test ran out of time. Look for a loop that never ends."),
        "killed": ("crash", "The test crashed Python."),
        "right": (None, "Passed."),
    }


@pytest.mark.skipif(sys.platform == "win32", reason="it sends SIGINT")
def test_ctrl_c_leaves_no_process_behind(start_check, tmp_path):
    endless = """
import subprocess, sys
subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
open("begun", "w").close()
while True: pass
"""
    command = start_check(exercises(endless=endless), "--timeout", "600")
    while not (tmp_path / "own/begun").exists():
        assert command.poll() is None, command.communicate()
        time.sleep(0.05)
    children = psutil.Process(command.pid).children(recursive=True)
    assert len(children) >= 3, "the test process, the learner's, and the one that it started"
    command.send_signal(signal.SIGINT)
    printed, errors = command.communicate(timeout=PATIENCE)
    assert command.returncode == 130 and not printed and "Traceback" not in errors

    def is_alive(process):
        try:
            return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    for _ in range(600):  # a process that has been killed takes a moment to end
        if any(map(is_alive, children)):
            time.sleep(0.1)
    assert not any(map(is_alive, children))
