"""How often a neighbour's answer is right.

Run with: python -m benchmarks.problems   (from the tests folder)
"""

import statistics

from dftlib.classroom.problem_sets.homework import _is_varied
from dftlib.problems import kinds

STUDENTS, NEIGHBOURS = 500, 4


def measure(kind):
    problems = [kind.draw(f"benchmark {number}") for number in range(STUDENTS)]
    assert all(each.mark(each.answer.as_typed) for each in problems)
    copied = [
        bool(problem.mark(problems[place - distance].answer.as_typed))
        for place, problem in enumerate(problems)
        for distance in range(1, NEIGHBOURS + 1)
    ]
    return statistics.fmean(copied), len({each.statement for each in problems})


if __name__ == "__main__":
    results = {kind: measure(kind) for kind in kinds().values()}
    for kind, (share, questions) in results.items():
        print(f"{kind.name:40}{share:7.2%}{questions:5} questions")
    main = [kind for kind in results if not kind.optional]
    shares = [results[kind][0] for kind in main if _is_varied(kind)]
    print(f"{len(results)} kinds, {len(main)} not optional, {len(shares)} of those for homework")
    print(
        f"A neighbour's answer passes: mean {statistics.fmean(shares):.3%}, most {max(shares):.2%}"
    )
    questions = [each[1] for each in results.values()]
    print(f"Different questions: median {statistics.median(questions)}, least {min(questions)}")
