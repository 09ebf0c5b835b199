"""The comparison with a reference notices a wrong question, answer or worked solution."""

from dataclasses import replace

import numpy as np
import pytest
from support import problems
from support.problems import Expected, check_against, false_equations

from dftlib.problems import Vector


def four_point_dft(x):
    return Expected(np.fft.fft(x), shown=[*np.fft.fft(x)])


@pytest.mark.parametrize(
    "spoil",
    [
        lambda p: replace(p, answer=Vector(np.conj(p.answer.value))),
        lambda p: replace(p, question="Find the DFT of $x = (7, 7, 7, 7)$."),
        lambda p: replace(p, steps=dict(list(p.steps.items())[:-1])),
        lambda p: replace(p, steps={**p.steps, "Check.": "$$X[0] = 2 + 2 = 5$$"}),
    ],
    ids=["answer", "question", "missing step", "arithmetic"],
)
def test_a_spoilt_kind_fails(spoil, monkeypatch):
    kind = problems.course_kinds()["four_point_dft"]
    check_against(four_point_dft, draws=5)

    def make(rng):
        return (problem := kind.make(rng)) and spoil(problem)

    monkeypatch.setattr(problems, "course_kinds", lambda: {kind.name: replace(kind, make=make)})
    with pytest.raises(AssertionError):
        check_against(four_point_dft, draws=5)


@pytest.mark.parametrize(
    "template, right, wrong",
    [
        (r"\tfrac{3}{4} \cdot (-8) = ?", "-6", "6"),
        (r"\sqrt{2} \approx ?", "1.414", "1.5"),
        (r"83 \bmod 12 = ?", "11", "10"),
        (r"3 \cdot 5 \equiv ? \pmod{7}", "1", "2"),
        (r"\lfloor -2.5 \rfloor + |3 - 4j| = ?", "2", "3"),
        (r"\begin{aligned} y &= (1 + j) \cdot j \\ &= ? \end{aligned}", "-1 + j", "1 + j"),
    ],
)
def test_a_false_equation_is_found(template, right, wrong):
    assert not list(false_equations(f"$${template.replace('?', right)}$$"))
    assert list(false_equations(f"$${template.replace('?', wrong)}$$"))
