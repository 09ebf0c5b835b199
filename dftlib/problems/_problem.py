"""One problem, with its numbers: the question, the answer, the worked solution and the marking."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np

from dftlib.problems._answers import Answer
from dftlib.problems._parser import UnreadableAnswer

_NO_DIAGNOSIS = "It matches none of the common mistakes, so check each step of your working."


@dataclass(frozen=True)
class Marking:
    """What became of a typed answer. It is true if the answer is right.

    Attributes
    ----------
    status : {"right", "wrong", "unreadable", "blank"}
    message : str
        What to tell the learner, in Markdown.
    reading : str
        How the answer was read, in Markdown, if that is not plain to see.
    """

    status: Literal["right", "wrong", "unreadable", "blank"]
    message: str
    reading: str = ""

    def __bool__(self) -> bool:
        return self.status == "right"

    def __str__(self) -> str:
        return f"Your answer reads as {self.reading}. " * bool(self.reading) + self.message

    def _repr_markdown_(self) -> str:
        return str(self)


@dataclass(frozen=True)
class Problem:
    """A problem with its numbers, as a kind of problem returns it.

    All its text is Markdown, with maths between dollar signs. Indentation is removed.

    Parameters
    ----------
    question : str
        It may hold figures from `stem_plot`, `line_plot` or `image_plot`.
    answer : Number, Vector, Matrix, Expression, Choice or Matching
        The right answer.
    steps : dict
        The worked solution. Each key says what to do, with none of the drawn numbers, and its value
        does it. The keys are also the hint and the mark scheme, with one point for each.
    slips : dict, optional
        Each key is the message about a common mistake, and its value is the answer that the
        mistake leads to.
    given : dict, optional
        The numbers that were drawn, by name, for a test of the kind to work from.
    """

    question: str
    answer: Answer
    steps: Mapping[str, str]
    slips: Mapping[str, Any] = field(default_factory=dict)
    given: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.answer, Answer):
            raise TypeError("the answer must be a Number, Vector, Matrix, Expression or Choice")
        if not (isinstance(self.steps, Mapping) and self.steps):
            raise TypeError("`steps` must be a dict from each step's heading to its working")
        if not all(isinstance(message, str) for message in self.slips):
            raise TypeError("in `slips`, each key is a message, and its value is the wrong answer")
        texts = [self.question, self.answer.options, *self.steps, *self.steps.values(), *self.slips]
        if any(character in text for text in texts for character in "\a\b\f\r\t\v"):
            raise ValueError('text with a backslash needs an r before it, as in rf"$\\theta$"')

    @property
    def points(self) -> int:
        """One for each step."""
        return len(self.steps)

    @property
    def statement(self) -> str:
        """The question, with the options if it has any."""
        return f"{_unindented(self.question)}\n\n{self.answer.options}".strip()

    @property
    def plan(self) -> str:
        """The headings of the steps, as a numbered list."""
        return "\n".join(f"{number}. {heading}" for number, heading in enumerate(self.steps, 1))

    @property
    def working(self) -> dict[str, str]:
        """The steps, without their indentation."""
        return {heading: _unindented(text) for heading, text in self.steps.items()}

    @property
    def solution(self) -> str:
        """The worked solution, which ends with the answer."""
        steps = enumerate(self.working.items(), 1)
        parts = [f"**Step {number}. {heading}**\n\n{text}" for number, (heading, text) in steps]
        return "\n\n".join([*parts, f"**Answer:** {self.answer.as_shown}"])

    def mark(self, typed: Any) -> Marking:
        """Mark an answer, which is usually text. A Python number, list or array will do too."""
        text = _as_text(typed)
        if not text.strip():
            return Marking("blank", f"There is no answer yet. {self.answer.how_to_type}")
        try:
            value = self.answer.read(text)
            reading = self.answer.echo(value)
            if self.answer.matches(value, self.answer.value):
                return Marking("right", "That is right.", reading)
            return Marking("wrong", f"That is not right. {self._diagnosis(value)}", reading)
        except UnreadableAnswer as error:
            return Marking("unreadable", f"That answer could not be read. {error}")

    def _diagnosis(self, value: Any) -> str:
        found = [text for text, slip in self.slips.items() if self.answer.matches(value, slip)]
        if len(found) > 1:
            causes = "".join(f"\n- {text}" for text in found)
            return f"More than one common mistake leads to it:\n{causes}"
        return found[0] if found else self.answer.difference(value) or _NO_DIAGNOSIS

    def _repr_markdown_(self) -> str:
        return f"{self.statement}\n\n{self.solution}"


def _unindented(text: str) -> str:
    # Line by line, since text that is put into an indented string brings no indentation of its own.
    return "\n".join(line.strip() for line in text.strip().splitlines())


def _as_text(typed: Any) -> str:
    if isinstance(typed, np.ndarray):
        typed = typed.tolist()
    if isinstance(typed, list | tuple):
        return f"[{', '.join(map(_as_text, typed))}]"
    return "" if typed is None else str(typed)
