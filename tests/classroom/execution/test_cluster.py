"""A real Dask scheduler and two workers on loopback."""

import json
import socket
import subprocess
import time

import pytest
from support.commands import not_activated, script
from support.submissions import EX05, POINTS, Work, auto_scores, ex05_right

from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution import runners

LOOPBACK = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"


@pytest.fixture
def start(tmp_path):
    processes = []

    def launch(*command, **options):
        folder = tmp_path / f"machine {len(processes)}"
        folder.mkdir()
        variables = not_activated(TMPDIR=str(folder))
        variables.pop("DFTLIB_SEED", None)
        arguments = [script(command[0]), *map(str, command[1:])]
        processes.append(subprocess.Popen(arguments, cwd=folder, env=variables, **options))
        processes[-1].folder = folder
        return processes[-1]

    yield launch
    for process in processes:
        process.kill()
        process.communicate()


def until(condition, process):
    deadline = time.monotonic() + 180
    while not condition():
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.05)


def test_a_worker_killed_midway_changes_no_grade(course, grade, start, tmp_path):
    right = ex05_right()
    for number in range(12):
        answers = {name: right[name] for name in list(POINTS)[number % 6 :]}
        Work(course, EX05, answers).add("import time; time.sleep(0.3)").hand_in(f"s{number}")
    quiet = {"stderr": subprocess.DEVNULL}
    file = tmp_path / "scheduler.json"
    scheduler = start(
        "dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", file, **quiet
    )
    until(lambda: file.exists() and file.read_text().endswith("}"), scheduler)
    address = json.loads(file.read_text())["address"]
    command = "dask", "worker", address, *LOOPBACK, "--nthreads", 1, "--no-nanny"
    victim, survivor = start(*command, **quiet), start(*command, **quiet)
    grader = start(
        *("dftlib", "grade", EX05, "--course", course.root, "--scheduler", address),
        *("--json", "--unconfined"),
        stdout=subprocess.PIPE,
    )

    def is_midway():
        busy = any(victim.folder.glob("dftlib-*/tmp*"))
        return busy and len(list(course.private.glob(f"graded/{EX05}/*.json"))) >= 2

    until(is_midway, grader)
    victim.kill()
    rows = json.loads(grader.communicate(timeout=300)[0])
    assert grader.returncode == 0 and survivor.poll() is None
    assert not list(grader.folder.glob("dftlib-*")), "nothing ran on the grader's machine"
    on_the_cluster = auto_scores(course, EX05)
    here = grade(course, EX05, force=True)
    assert rows == here.as_json() and auto_scores(course, EX05) == on_the_cluster
    assert set(here.points.values()) == {18, 16, 14, 10, 7, 4}


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(runners, "_CONNECTING_SECONDS", 1)
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{unheard.getsockname()[1]}"
        with pytest.raises(UsageError, match=f"No Dask scheduler answers at {address}"):
            runners.DaskRunner(address, None)
