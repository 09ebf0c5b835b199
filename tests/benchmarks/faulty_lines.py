"""How often a failing check points to the faulty line, and how long it takes.

Run with: python -m benchmarks.faulty_lines [SET...]   (from the tests folder)
"""

import contextlib
import io
import sys
import time
from collections import Counter
from statistics import mean, median

from support.labelled_answers import labelled_answers, outcome
from support.sheets import sheets


def timed(work, source):
    start = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        result = work(source)
    return result, time.perf_counter() - start


def measure(name):
    outcomes, seconds, ratios, shown, clued = Counter(), [], [], [], 0
    for answer in labelled_answers(name):
        sheet, source = sheets()[answer["exercise"]], answer["source"]
        timed(sheet.score, source)  # which imports what the test needs
        _, without = timed(sheet.score, source)
        verdict, taken = timed(sheet.verdict, source)
        outcomes[outcome(answer, verdict)] += 1
        if verdict.location and verdict.location.lines:
            shown.append(len(verdict.location.lines))
        else:
            clued += bool(verdict.location)
        if verdict.mistake != "timeout":  # that takes as long as its limit
            seconds.append(taken)
            ratios.append(taken / without)
    print(f"{name}: {outcomes.total()} wrong answers")
    for kind in ("faulty line", "as good a line", "wrong line", "no line"):
        print(f"  {kind:16}{outcomes[kind]:4}{outcomes[kind] / outcomes.total():6.0%}")
    print(f"  {clued} with no line get a clue, and the others are shown {mean(shown):.1f} lines")
    print(f"  a failing check: median {median(seconds):.2f} s, longest {max(seconds):.2f} s")
    print(f"  median ratio to the check with no search: {median(ratios):.0f}")


if __name__ == "__main__":
    for each in sys.argv[1:] or ("tuning", "more_tuning", "held_out"):
        measure(each)
