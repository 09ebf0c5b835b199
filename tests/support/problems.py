"""Hold a kind of problem, and its worked solution, against an independent computation."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from dftlib.problems import Choice, Expression, Matching
from dftlib.problems._kinds import course_kinds
from dftlib.problems._parser import UnreadableAnswer, evaluate, split_list, tidy

DRAWS = 200
RELATION = re.compile(r"(=|\\approx|\\equiv)")
MATRIX = re.compile(r"\\begin\{bmatrix\}(.*?)\\end\{bmatrix\}", re.S)
FIGURE = re.compile(r"!\[(?:\\.|[^\]])*\]\(data:[^)]*\)")


@dataclass
class Expected:
    """What a reference works out from a problem's `given`, in its own way.

    `answer` is a number or an array. For a Choice it is the right option's text, for a Matching the
    letters, and for an Expression a function of its variables. `shown` has the values on the way,
    each of which the worked solution must give, as one side of an equation or as a number in its
    text. `unstated` names any of `given` that the question shows only in a figure or in words.
    """

    answer: object
    shown: list
    unstated: tuple = ()


def formulas(markdown):
    text = FIGURE.sub("", markdown)
    return [a or b for a, b in re.findall(r"\$\$(.+?)\$\$|\$(.+?)\$", text, re.S)]


def chains(markdown):
    """Each run of sides with =, ≈ or ≡ between them, and its modulus if it has one."""
    for formula in formulas(markdown):
        formula = re.sub(r"\\(begin|end)\{aligned\}", "", formula)
        formula = MATRIX.sub(lambda m: m[0].replace("\\\\", ";").replace("&", ","), formula)
        formula = re.sub(r"\\\\\s*&\s*(?=[=+-]|\\approx|\\equiv)", " ", formula).replace("&", "")
        for chain in re.split(r"\\\\|\\q?quad", formula):
            modulus = re.search(r"\\pmod\s*\{(\d+)\}", chain)
            yield RELATION.split(chain.replace(modulus[0], "") if modulus else chain), modulus


@lru_cache(maxsize=20_000)
def value_of(side):
    """The value of TeX that holds only numbers, or None."""
    side = re.sub(r"(\\[ ,;])*\\(text|mathrm)\{ ?[A-Za-z/ ]+\}[\s.,]*$|\\%", "", side)
    side = re.sub(r"\\(left|right|[bB]igg?[lr]?)\b|\^\{?\\circ\}?(?=[\s.,]*$)|\{,\}", "", side)
    side = side.strip().rstrip(".,:").strip()
    try:
        is_numeric = re.search(r"\d|j", side) and not re.search(r"[EIJ]", side)  # as in E[1]
        return _value(side) if is_numeric else None
    except (UnreadableAnswer, ValueError):
        return None


def _value(side):
    inner = [
        (r"\\lfloor((?:(?!\\lfloor).)*?)\\rfloor", lambda v: np.floor(v.real + 1e-9)),
        (r"\\lceil((?:(?!\\lceil).)*?)\\rceil", lambda v: np.ceil(v.real - 1e-9)),
        (r"\|([^|]*)\|", abs),
    ]
    for pattern, function in inner:
        while found := re.search(pattern, side):
            side = side.replace(found[0], f"({float(function(_value(found[1])))!r})")
    if side.count(r"\bmod") == 1:
        number, modulus = (_value(each).real for each in side.split(r"\bmod"))
        return np.asarray(complex(round(float(number), 9) % float(modulus)))
    if found := MATRIX.fullmatch(side):
        return np.array([[_value(each) for each in row.split(",")] for row in found[1].split(";")])
    text = tidy(side)
    if "," in text:
        return np.array([evaluate(each) for each in split_list(text)])
    # In TeX there is no doubt about what `2^3 5` or `1/2j` holds, but the second is bad style.
    return np.asarray(evaluate(re.sub(r"\^([\dj])", r"^(\1)", text)))


def are_close(a, b, rtol, atol=1e-9):
    a, b = np.squeeze(np.asarray(a, dtype=complex)), np.squeeze(np.asarray(b, dtype=complex))
    return a.shape == b.shape and np.abs(a - b).max() <= rtol * np.abs(b).max() + atol


def false_equations(markdown):
    """Every equation between numbers that does not hold. Decimals may have been rounded."""
    for parts, modulus in chains(markdown):
        known, is_rough = None, False
        for relation, side in zip(["=", *parts[1::2]], parts[::2]):
            is_rough |= relation == r"\approx"
            if (value := value_of(side)) is None:
                continue
            if known is not None:
                difference = value - known if value.shape == known.shape else np.inf
                if modulus:
                    difference = difference - int(modulus[1]) * np.round(
                        difference / int(modulus[1])
                    )
                decimals = [float(n) for n in re.findall(r"\d+\.\d+", "".join(parts))]
                margin = 1e-9 * max(np.abs(value).max(), 1)
                if is_rough or any(
                    len(f"{n:g}".replace(".", "").strip("0")) >= 3 for n in decimals
                ):
                    margin = (6e-3 if is_rough else 2e-3) * max([np.abs(value).max(), *decimals])
                if np.abs(difference).max() > margin:
                    yield "".join(parts)
            known = value


def values_in(markdown):
    """Each side of an equation, and each number in the text."""
    values = [value_of(side) for parts, _ in chains(markdown) for side in parts[::2]]
    prose = re.sub(r"\$\$.+?\$\$|\$.+?\$", "", FIGURE.sub("", markdown), flags=re.S)
    values += [
        float(n) for n in re.findall(r"-?\d+(?:\.\d+)?", re.sub(r"(?<=\d),(?=\d{3})", "", prose))
    ]
    return [each for each in values if each is not None]


def numerals_in(markdown):
    text = re.sub(r"(?<=\d)(\{,\}|,)(?=\d{3}(?!\d))", "", FIGURE.sub("", markdown))
    return np.array([0, 1, *map(float, re.findall(r"\d+(?:\.\d+)?", text))])


def is_stated(value, question):
    """Whether a vector or matrix is there whole, or else at least the digits of each number."""
    if any(are_close(each, value, 1e-3) for each in values_in(question)):
        return True
    numbers, numerals = np.ravel(np.asarray(value, dtype=complex)), numerals_in(question)
    parts = np.abs([*numbers.real, *numbers.imag])
    return all(np.isclose(numerals, part, rtol=1e-3).any() for part in parts)


def check_against(reference, draws=DRAWS):
    """Draw many problems of the kind that `reference` is named after, and check each."""
    kind = course_kinds()[reference.__name__]
    for seed in range(draws):
        problem = kind.draw(f"test {seed}")
        expected, answer = reference(**problem.given), problem.answer
        page = FIGURE.sub("[figure]", f"\nseed {seed}\n{problem.statement}\n\n{problem.solution}")
        if isinstance(answer, Choice):
            assert answer.texts[answer.value] == expected.answer, page
        elif isinstance(answer, Matching):
            assert answer.value == expected.answer, page
        elif isinstance(answer, Expression):
            values = [expected.answer(**point) for point in answer._points]
            assert are_close(answer.read(answer.value), values, 1e-9), page
            assert problem.mark(answer.as_shown), f"the TeX is another formula{page}"
        else:
            assert are_close(answer.value, expected.answer, 1e-8), f"{expected.answer}{page}"
            assert problem.mark(np.asarray(expected.answer, dtype=complex)), page
            assert expected.shown, "name some of the values on the way"
        for name, value in problem.given.items():
            if name not in expected.unstated and not isinstance(value, str | bool):
                assert is_stated(value, problem.statement), f"{name} is not stated{page}"
        working = "\n\n".join(problem.working.values())
        found = values_in(working)
        for value in expected.shown:
            assert any(are_close(each, value, 2e-3) for each in found), (
                f"{value} is not shown{page}"
            )
        assert not list(false_equations(f"{problem.statement}\n\n{working}")), page


class References(list):
    """The references in one test module. Use it as a decorator."""

    def __call__(self, reference):
        self.append(reference)
        return reference

    @property
    def names(self):
        return [each.__name__ for each in self]
