"""The forms that an answer can take. Each reads typed text, and compares it with a value."""

import itertools
import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from fractions import Fraction
from string import ascii_uppercase as LETTERS
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dftlib.problems._notation import plain, tex
from dftlib.problems._parser import UnreadableAnswer, evaluate, split_list, split_rows, tidy
from dftlib.problems._random_numbers import RandomNumbers

_THREE_FIGURES = 0.0051  # the largest relative error of rounding to three significant figures
_NEAR_INTEGER = 0.0051  # lets 1.414 * 1.414 pass for 2, but not 1023 for 1024
_CLOSE = 0.03  # a relative error that early rounding could explain
_UNIT_SPELLINGS = {
    "degrees": "°|deg|degrees?",
    "radians": "rad|radians?",
    "%": "%|per ?cent",
    "Hz": "Hz|hertz",
    "dB": "dB|decibels?",
    "s": "s|secs?|seconds?",
    "ms": "ms|milliseconds?",
}


class Answer(ABC):
    """The right answer to a problem. `value` is in the form that the problem's slips use too."""

    value: Any
    options = ""  # Markdown that goes after the question

    @property
    @abstractmethod
    def how_to_type(self) -> str:
        """One or two sentences for the learner, in Markdown."""

    @property
    @abstractmethod
    def as_typed(self) -> str:
        """The right answer, as a learner could type it."""

    @property
    def as_shown(self) -> str:
        """The right answer in Markdown."""
        return self.show(self.value)

    @abstractmethod
    def show(self, value: Any) -> str:
        """Return the right answer's value, or a slip's, in Markdown."""

    @abstractmethod
    def read(self, text: str) -> Any:
        """Return what was typed in a form that `matches` takes, or raise `UnreadableAnswer`."""

    def matches(self, typed: Any, value: Any) -> bool:
        return bool(typed == value)

    def echo(self, typed: Any) -> str:
        """Return Markdown that shows how an answer was read, or "" if that is plain to see."""
        return ""

    def difference(self, typed: Any) -> str:
        """Say what can be said of a wrong answer that matches no slip, or find it unreadable."""
        return ""


class _Numbers(Answer):
    """What a number, a vector and a matrix have in common."""

    _dimensions: int
    _example: str

    def __init__(
        self,
        value: Any,
        *,
        unit: str = "",
        within: float | None = None,
        period: float | None = None,
        rectangular: bool = False,
    ) -> None:
        self.value, self._array = value, np.asarray(value, dtype=complex)
        self._unit, self._within, self._period = unit, within, period
        self._is_rectangular = rectangular
        if self._array.ndim != self._dimensions or not np.isfinite(self._array).all():
            raise ValueError(f"{value!r} is not a finite {type(self).__name__.lower()}")
        # Enough figures that the answer, as it is shown, lies within its own margin.
        steps = np.abs(self._array).max() / within if within else 1
        self._digits = max(4, len(str(int(steps))) + 1)

    @property
    def how_to_type(self) -> str:
        unit = f" The unit is {self._unit}." if self._unit else ""
        margin = "Give an integer exactly. Any other number needs three significant figures."
        if self._within:
            margin = f"Each number must be right to within {self._within:g}."
        return f"{self._example}{unit} {margin}"

    @property
    def as_typed(self) -> str:
        rows = np.atleast_2d(self._array)
        return "; ".join(", ".join(plain(each, self._digits + 2) for each in row) for row in rows)

    def show(self, value: Any) -> str:
        has_fraction = any(isinstance(each, Fraction) for each in np.ravel(value))
        numbers = value if has_fraction else np.asarray(value, dtype=complex)
        return _with_unit(tex(numbers, digits=self._digits), self._unit)

    def _tidy(self, text: str) -> str:
        text = tidy(text)
        if self._is_rectangular and re.search(r"W\d|exp|e *\^|cos|sin|∠", text, re.IGNORECASE):
            raise UnreadableAnswer("Work it out as a real and an imaginary part, as in `2 - 3j`.")
        return _without_unit(text, self._unit)

    def _errors(self, typed: NDArray[Any], value: NDArray[Any]) -> NDArray[Any]:
        errors = typed - value
        if self._period:
            errors = errors - self._period * np.round(errors.real / self._period)
        return np.asarray(np.abs(errors))

    def _are_right(self, typed: NDArray[Any], value: NDArray[Any]) -> NDArray[np.bool_]:
        errors, sizes = self._errors(typed, value), np.abs(value)
        if self._within is not None:
            return np.asarray(errors <= self._within * (1 + 1e-9))
        if self._period:  # the learner may have rounded it in another period
            sizes = np.minimum(np.maximum(sizes, np.abs(typed)), self._period)
        # A small entry among large ones is often a difference of rounded numbers.
        margins = _THREE_FIGURES * np.clip(sizes.max() / 20, sizes, 3 * sizes)
        integer_margin = _NEAR_INTEGER * min(sizes.max() or 1, 1)
        return np.asarray(errors <= np.where(_is_integer(value), integer_margin, margins))

    def matches(self, typed: Any, value: Any) -> bool:
        value = np.asarray(value, dtype=complex)
        return typed.shape == value.shape and bool(self._are_right(typed, value).all())

    def echo(self, typed: Any) -> str:
        return f"${tex(typed, digits=self._digits)}$"

    def difference(self, typed: Any) -> str:
        if typed.shape != self._array.shape:
            raise UnreadableAnswer(self._wrong_shape(typed))
        wrong = ~self._are_right(typed, self._array)
        is_close = self._errors(typed, self._array) < _CLOSE * np.abs(self._array)
        if (is_close & ~_is_integer(self._array))[wrong].all():
            return "It is close. If you rounded on the way, keep more digits until the end."
        if wrong.all():
            return ""
        places = [self._place(*index) for index in np.argwhere(wrong).tolist()]
        if len(places) > 3:
            return f"{wrong.size - len(places)} of the {wrong.size} entries are right."
        return f"Look again at {' and '.join(places)}. The rest is right."

    def _wrong_shape(self, typed: Any) -> str:
        return self._example

    def _place(self, *index: int) -> str:
        return "it"


def _with_unit(formula: str, unit: str) -> str:
    is_singular = formula == "1" and len(unit) > 2  # 1 bit, but 1 ms
    return f"${formula}$ {unit.removesuffix('s') if is_singular else unit}".strip()


def _without_unit(text: str, unit: str) -> str:
    if not unit or re.search(r"\b(cos|sin|tan)\b", text):  # cos(45°) must keep its degrees
        return text
    spelling = _UNIT_SPELLINGS.get(unit, re.escape(unit.removesuffix("s")) + "s?")
    spelling = spelling.replace(r"\ per\ ", "(?: per |/)")
    at_an_entrys_end = rf"(?<![A-Za-z]) *(?:{spelling})(?![A-Za-z])(?= *([,;\n]|\)*$)| +[-+]?\d)"
    return re.sub(at_an_entrys_end, "", text, flags=re.IGNORECASE)


def _evaluate(entry: str, unit: str) -> complex:
    # With no unit to go by, 45° could mean 45 or 0.785.
    if unit != "radians" and re.fullmatch(r"[-+\d./ ]+°", entry):
        raise UnreadableAnswer("Leave out the degree sign, and use the unit that is asked for.")
    if unit == "degrees" and "pi" in entry.lower() and "180" not in entry:
        raise UnreadableAnswer("That looks like radians. Give the angle in degrees.")
    try:
        return evaluate(entry)
    except UnreadableAnswer as error:
        advice = f" The unit is {unit}, so convert from any other." * bool(unit)
        raise UnreadableAnswer(f"{error}{advice}") from None


def _is_integer(values: NDArray[Any]) -> NDArray[np.bool_]:
    return np.asarray(np.abs(values - np.round(values)) < 1e-9)


def _ordinal(index: int) -> str:
    number = index + 1
    ending = {1: "st", 2: "nd", 3: "rd"}.get(0 if 10 < number % 100 < 14 else number % 10, "th")
    return f"{number}{ending}"


class Number(_Numbers):
    """An answer that is one real or complex number.

    An integer must be given exactly, and any other number to three significant figures.

    Parameters
    ----------
    value : number or Fraction
        The right answer.
    unit : str, optional
        Such as "Hz", "dB", "degrees", "radians" or "%". The learner may type it or leave it out.
    within : float, optional
        An absolute error to allow instead.
    period : float, optional
        Answers that differ by a multiple of this are the same, as angles are by 360 degrees.
    rectangular : bool, optional
        Whether to ask again when given `W_8^3`, `exp(...)` or `cos(...)`, because working those out
        is the task.
    """

    _dimensions = 0
    _example = "Type one number, such as `12`, `0.707`, `sqrt(2)/2` or `2 - 2j`."

    def read(self, text: str) -> Any:
        return np.asarray(_evaluate(self._tidy(text), self._unit))


class Vector(_Numbers):
    """An answer that is a list of numbers, in order.

    It takes the same parameters as `Number`, but `unit` may also be a list, with a unit or "" for
    each entry.
    """

    _dimensions = 1
    _example = "Type the numbers in order, with commas between them, as in `3, 1 - 2j, 1/2`."

    def __init__(self, value: Any, *, unit: str | Sequence[str] = "", **options: Any) -> None:
        super().__init__(value, unit=unit if isinstance(unit, str) else "", **options)
        self._units = [] if isinstance(unit, str) else list(unit)
        if self._units and len(self._units) != len(self._array):
            raise ValueError(f"there are {len(self._array)} entries, but the units are {unit}")

    def show(self, value: Any) -> str:
        if len(value) != len(self._units):
            return super().show(value)
        entries = (tex(each, digits=self._digits) for each in value)
        return ", ".join(map(_with_unit, entries, self._units))

    def read(self, text: str) -> Any:
        entries = split_list(self._tidy(text))
        units = itertools.chain(self._units, itertools.repeat(self._unit))
        return np.array([_evaluate(_without_unit(e, u), u) for e, u in zip(entries, units)])

    def _wrong_shape(self, typed: Any) -> str:
        return (
            f"The answer has {len(self._array)} entries, and yours has {len(typed)}. Put a comma "
            "between entries, and a point in a decimal."
        )

    def _place(self, *index: int) -> str:
        return f"the {_ordinal(index[0])} entry"


class Matrix(_Numbers):
    """An answer that is a table of numbers. It takes the same parameters as `Number`."""

    _dimensions = 2
    _example = "Type the rows with a semicolon between them, as in `1, 2j; -3, 1/2`."

    def read(self, text: str) -> Any:
        rows = [
            [_evaluate(entry, self._unit) for entry in split_list(row)]
            for row in split_rows(self._tidy(text))
        ]
        if len(set(map(len, rows))) > 1:
            raise UnreadableAnswer(f"Your rows differ in length. {self._example}")
        return np.array(rows)

    def _wrong_shape(self, typed: Any) -> str:
        wanted, given = (" by ".join(map(str, each.shape)) for each in (self._array, typed))
        return f"The answer is a {wanted} matrix, and yours is {given}. {self._example}"

    def _place(self, *index: int) -> str:
        return f"the {_ordinal(index[1])} entry of the {_ordinal(index[0])} row"


class Expression(Answer):
    """An answer that is a formula. Any formula with the same values is right.

    Parameters
    ----------
    value : str
        The right formula, as a learner would type it, such as "(N/2) log2(N)".
    shown : str
        The same formula in TeX.
    **variables : sequence of numbers
        For each variable, the values at which formulas are compared. Every combination is tried.
    """

    def __init__(self, value: str, shown: str, **variables: Sequence[complex]) -> None:
        self.value, self._shown, self._names = value, shown, list(variables)
        if not variables or any(np.ndim(values) != 1 for values in variables.values()):
            raise TypeError("give each variable a list of values to try, as in N=[4, 8, 16]")
        self._points = [dict(zip(variables, at)) for at in itertools.product(*variables.values())]
        self.read(value)

    @property
    def how_to_type(self) -> str:
        names, first = " and ".join(f"`{name}`" for name in self._names), self._names[0]
        return f"Type a formula in {names}, such as `3{first}^2 - ({first}/2) log2({first})`."

    @property
    def as_typed(self) -> str:
        return str(self.value)

    def show(self, value: Any) -> str:
        return f"${self._shown}$" if value == self.value else f"`{value}`"

    def read(self, text: str) -> Any:
        return np.array([evaluate(tidy(text), point) for point in self._points])

    def matches(self, typed: Any, value: Any) -> bool:
        wanted = self.read(value)
        # Whole-number values, such as counts, must be exact. Others may come from rounded factors.
        margins = 1e-6 if _is_integer(wanted).all() else _THREE_FIGURES * np.abs(wanted) + 1e-9
        return bool((np.abs(typed - wanted) <= margins + 1e-12 * np.abs(wanted)).all())


class Choice(Answer):
    """An answer that is one of several options, which are shuffled and given letters.

    Parameters
    ----------
    rng : RandomNumbers
        The generator that the kind of problem was given.
    right : str
        The right option, in Markdown.
    wrong : dict
        Each wrong option, with what to tell a learner who chooses it.
    """

    def __init__(self, rng: RandomNumbers, right: str, wrong: Mapping[str, str]) -> None:
        if not isinstance(wrong, Mapping):
            raise TypeError(
                "give the wrong options as a dict, each with the reason that it is wrong"
            )
        if right in wrong:
            raise ValueError(f"the option {right!r} is both right and wrong")
        self.texts = dict(zip(LETTERS, rng.shuffled([right, *wrong])))
        letters = {text: letter for letter, text in self.texts.items()}
        self.value = letters[right]
        self.options = "\n\n".join(f"**{letter}.** {text}" for letter, text in self.texts.items())
        self._reasons = {letters[text]: reason for text, reason in wrong.items()}

    @property
    def how_to_type(self) -> str:
        return f"Type one letter, from `A` to `{max(self.texts)}`."

    @property
    def as_typed(self) -> str:
        return str(self.value)

    def show(self, value: Any) -> str:
        return f"**{value}.** {self.texts[value]}"

    def read(self, text: str) -> Any:
        if (letter := tidy(text).strip("(). ").upper()) not in self.texts:
            raise UnreadableAnswer(self.how_to_type)
        return letter

    def difference(self, typed: Any) -> str:
        return self._reasons[typed]


class Matching(Answer):
    """An answer that gives a letter for each of the items 1, 2, 3 and so on.

    Parameters
    ----------
    value : str
        The letters in the items' order, such as "CADB". The question says what they stand for.
    """

    def __init__(self, value: str) -> None:
        self.value = value

    @property
    def how_to_type(self) -> str:
        example = ", ".join(LETTERS[: len(self.value)])
        return f"Type one letter for each of 1 to {len(self.value)}, in order, as in `{example}`."

    @property
    def as_typed(self) -> str:
        return self.show(self.value)

    def show(self, value: Any) -> str:
        return ", ".join(value)

    def read(self, text: str) -> Any:
        letters, numbers = re.findall("[A-Z]", text.upper()), re.findall(r"\d+", text)
        in_order = [str(number + 1) for number in range(len(self.value))]
        are_letters_known = set(letters) <= {*LETTERS[: len(self.value) + 2], *self.value}
        if (
            len(letters) != len(self.value)
            or not are_letters_known
            or numbers not in ([], in_order)
        ):
            raise UnreadableAnswer(self.how_to_type)
        return "".join(letters)

    def difference(self, typed: Any) -> str:
        right = sum(given == wanted for given, wanted in zip(typed, self.value))
        return f"{right} of the {len(self.value)} letters {'is' if right == 1 else 'are'} right."
