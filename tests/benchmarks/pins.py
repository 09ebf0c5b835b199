"""Find a few draws of an exercise's cases that fail all its seed-dependent mutants.

Run with: python -m benchmarks.pins FOLDER EXERCISE ...   (from tests/; Unix only)

FOLDER holds the results of benchmarks.mutations. It prints the pairs to add to `pinned`.
"""

import argparse
import itertools
import time
from pathlib import Path
from unittest import mock

from benchmarks.mutations import Trials, mutants, read_rows, set_limits
from support.sheets import listed, sheets

from dftlib.checking._cases import make_cases


def survivors(trials, path, fates=("seed-dependent", "differs")):
    """One that differs from the model may fail on a seed that the survey did not try."""
    wanted = {(row[1], row[2]) for row in read_rows(path) if row[0] in fates}
    return {
        f"{number}: {line}": trials.define(source)
        for number, line, source in mutants(trials.sheet.model)
        if (str(number), line) in wanted
    }


def draws(sheet):
    """Each case of each seed, in the order that the test cell yields them."""
    for seed in itertools.count():
        with (
            mock.patch("dftlib.checking._cases._seed", return_value=seed),
            mock.patch("dftlib.checking._cases.size_of", return_value=0),
            mock.patch("dftlib.checking._check.make_cases", lambda on, pinned: make_cases(on)),
        ):
            spec = sheet.specification()
        for index, case in enumerate(spec.cases):
            yield (seed, index), spec, case


def failures(trials, wrong, seconds):
    """The mutants that each draw fails. A draw that fails a right answer is reported, not kept."""
    others = [each for each in listed("other_answers", trials.sheet) if "mistake" not in each]
    right = [trials.model, *(trials.define(each["source"]) for each in others)]
    found, end = {}, time.process_time() + seconds
    for pin, spec, case in draws(trials.sheet):
        failed = {line for line, f in wrong.items() if not trials.passes_in_time(f, spec, case)}
        if failed and not any(failed <= earlier for earlier in found.values()):
            if all(trials.passes_in_time(function, spec, case) for function in right):
                found[pin] = failed
            else:
                print(f"  a right answer fails on {pin}")
        if found.get(pin) == set(wrong) or time.process_time() > end:
            return found


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="the results of benchmarks.mutations")
    parser.add_argument("exercises", nargs="+")
    parser.add_argument("--seconds", type=float, default=10, help="how long to search for each")
    options = parser.parse_args()
    set_limits()
    for name in options.exercises:
        print(name, flush=True)
        trials = Trials(sheets()[name], seeds=0)
        path = options.folder / f"{name}.tsv"
        wrong = survivors(trials, path)
        found, left, pins = failures(trials, wrong, options.seconds), set(wrong), []
        while any(failed & left for failed in found.values()):
            pins.append(max(found, key=lambda pin: len(found[pin] & left)))
            left -= found[pins[-1]]
        print(f"  pinned={sorted(pins)}")
        for line in left & survivors(trials, path, ["seed-dependent"]).keys():
            print("  no draw fails:", line)


if __name__ == "__main__":
    main()
