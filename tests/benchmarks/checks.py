"""Time each exercise's check on its model answer, beside the bare calls that it makes.

Run with: python -m benchmarks.checks   (from the tests folder)
"""

import contextlib
import io
import timeit
from statistics import median

from support.learner_code import CASES
from support.sheets import sheets


def median_seconds(work):
    return median(timeit.repeat(work, number=1, repeat=7))


def measure(sheet, answer):
    """Seconds for the whole test cell, and for calling the answer on the same inputs."""
    names, inputs = sheet.define(answer), []
    function = sheet.define(answer)[sheet.name]  # apart, so that its recursion is not recorded
    with contextlib.redirect_stdout(io.StringIO()):
        checked = median_seconds(lambda: sheet.run_test(names))
        names[sheet.name] = lambda *args: inputs.append(args) or function(*args)
        assert sheet.run_test(names)
    return checked, median_seconds(lambda: [function(*args) for args in inputs])


if __name__ == "__main__":
    answers = [(name, sheet.model) for name, sheet in sheets().items()]
    answers += [(n, code) for n, verdict, _, code in CASES if verdict == "right" and n in sheets()]
    times = [measure(sheets()[name], code) for name, code in answers]
    print(f"{len(times)} right answers")
    print(f"median check:  {1000 * median(t for t, _ in times):.1f} ms")
    print(f"slowest check: {1000 * max(t for t, _ in times):.1f} ms")
    print(f"median ratio to the bare calls: {median(t / bare for t, bare in times):.0f}x")
