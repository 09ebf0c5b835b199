"""`dftlib grade` beside `nbgrader autograde`, on the same mixed class of ex05_radix2.

python -m benchmarks.grading [SIZE] [LARGE_SIZE]
"""

import random
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from contextlib import suppress
from pathlib import Path

import psutil
from support.commands import not_activated, script
from support.courses import make_course
from support.learner_code import CASES
from support.sheets import sheets
from support.submissions import EX05, POINTS, Work, auto_scores

from dftlib.classroom.course import Course

PLOT = "import matplotlib.pyplot as plt\nplt.plot(abs(np.fft.fft(np.arange(64))))\nplt.show()"
ENDLESS = (
    "def fft_radix2(x):\n    span = 1\n    while span < len(x):\n        span * 2\n    return x"
)


def answer_pools():
    """For each exercise, the right and the wrong answers that the tests hold."""
    folder = Path(__file__).parents[1] / "notebooks"
    slips, others = (
        tomllib.loads((folder / kind / f"{EX05}.toml").read_text(encoding="utf-8"))
        for kind in ("wrong_answers", "other_answers")
    )
    pools = {}
    for name in POINTS:
        model = sheets()[name].model
        right = [model, *(a["source"] for a in others.get(name, []) if "mistake" not in a)]
        wrong = [model.replace(slip["right"], slip["wrong"]) for slip in slips[name]]
        wrong += [a["source"] for a in others.get(name, []) if "mistake" in a]
        for _, verdict, _, source in (case for case in CASES if case[0] == name):
            (right if verdict == "right" else wrong).append(source)
        pools[name] = right, wrong
    return pools


def make_class(root, size):
    """65% of answers are right, 25% wrong and 10% blank. 1 in 10 plots; 1 in 100 never ends."""
    course, pools, rng = make_course(root, EX05), answer_pools(), random.Random(1965)
    for number in range(size):
        answers = {"written_approximation": f"It is the same sum, says number {number}."}
        for name, (right, wrong) in pools.items():
            if (luck := rng.random()) < 0.9:
                answers[name] = f"# By {number}\n{rng.choice(right if luck < 0.65 else wrong)}"
        if number % 100 == 50:
            answers["fft_radix2"] = ENDLESS
        work = Work(course, EX05, answers)
        if number % 10 == 5:
            work.add(PLOT, "dif_stages")
        work.hand_in(f"student{number:04}")
    return course


def measure(course, *command):
    """Seconds from start to exit, and the peak of all its processes' memory in MB."""
    variables = not_activated()
    variables.pop("PYTHONDONTWRITEBYTECODE", None)
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    start, peak = time.monotonic(), 0
    process = psutil.Popen(
        [script(command[0]), *command[1:]], cwd=course.root, env=variables, **quiet
    )
    while True:
        with suppress(psutil.TimeoutExpired, subprocess.TimeoutExpired):
            assert process.wait(1) == 0, f"{command} failed"
            return time.monotonic() - start, peak / 2**20
        with suppress(psutil.Error):  # shared pages count once, split among their sharers
            family = [process, *process.children(recursive=True)]
            peak = max(peak, sum(each.memory_full_info().pss for each in family))


def show(label, size, seconds, megabytes):
    print(f"{label:20}{size:6}{seconds:9.1f}{seconds / size:9.3f}{megabytes:7.0f}", flush=True)
    return seconds


def main(size=100, large=1000):
    ours, stock = ("dftlib", "grade", EX05), ("nbgrader", "autograde", EX05)
    with tempfile.TemporaryDirectory() as folder:
        for command in (ours, stock):  # fills the caches of bytecode and fonts
            measure(make_class(Path(folder, command[0]), 1), *command)
        course = make_class(Path(folder, "ours"), size)
        twin = Course(shutil.copytree(course.root, Path(folder, "stock")))
        print(f"{'':20}{'class':>6}{'seconds':>9}{'each':>9}{'MB':>7}")
        quick = show("dftlib grade", size, *measure(course, *ours))
        slow = show("nbgrader autograde", size, *measure(twin, *stock))
        show("again, unchanged", size, *measure(course, *ours))
        assert auto_scores(course, EX05) == auto_scores(twin, EX05), "the scores differ"
        if large:
            show("dftlib grade", large, *measure(make_class(Path(folder, "large"), large), *ours))
        print(f"{slow / quick:.1f} times as fast as nbgrader, with the same scores.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
