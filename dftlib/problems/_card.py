"""The card on which a learner answers a problem: a box to type in, and buttons."""

import asyncio
from collections.abc import Callable
from contextlib import suppress
from html import escape
from typing import Any, Protocol

import ipywidgets as widgets

from dftlib.problems._kinds import Kind
from dftlib.problems._markdown import marking_html, to_html
from dftlib.problems._parser import UnreadableAnswer
from dftlib.problems._problem import Marking, Problem
from dftlib.show._live_output import LiveOutput

# The browser may send a click or an Enter before the last keys that were typed.
_WAIT_FOR_KEYS = 0.25  # seconds
_STYLE = """<style>
.dftlib-problem { border-left: 4px solid #0072B2; padding: 2px 0 6px 12px; max-width: 52em; }
.dftlib-problem .widget-htmlmath-content { line-height: 1.5 !important; min-width: 0; flex: 1; }
.dftlib-problem .widget-htmlmath { width: 100%; }
.dftlib-problem p { margin: 6px 0; }
.dftlib-problem img { max-width: 100%; }
.dftlib-problem table { border-collapse: collapse; margin: 6px 0; }
.dftlib-problem td, .dftlib-problem th { border: 1px solid #999; padding: 2px 10px; }
.dftlib-problem .math.block { overflow-x: auto; overflow-y: hidden; }
</style>"""


class Dealer(Protocol):
    """What a card needs of a `Practice`."""

    kind: Kind
    problem: Problem

    @property
    def is_mixed(self) -> bool: ...
    @property
    def progress(self) -> str: ...
    def answer(self, typed: Any) -> Marking: ...
    def solution(self) -> str: ...
    def another(self) -> object: ...
    def next_kind(self) -> object: ...


class ProblemCard:
    def __init__(self, practice: Dealer) -> None:
        self._practice = practice
        self._question, self._preview, self._verdict, self._help = (
            widgets.HTMLMath() for _ in range(4)
        )
        self._progress = widgets.HTML()
        self._box = widgets.Text(
            description="Your answer:",
            style={"description_width": "auto"},
            layout={"width": "32em"},
        )
        self._box.observe(lambda change: self._show_reading(), "value")
        self._box.on_msg(self._on_box_message)
        actions: dict[str, Callable[[], None]] = {
            "Check": self._check_soon,
            "Hint": self._show_hint,
            "Worked solution": self._show_solution,
            "Another like this": lambda: self._deal(practice.another),
        }
        if practice.is_mixed:
            actions["Another kind"] = lambda: self._deal(practice.next_kind)
        check, *buttons = (_button(*each) for each in actions.items())
        check.button_style = "primary"
        answer_row, button_row = (
            widgets.HBox(row).add_class("dftlib-controls") for row in ([self._box, check], buttons)
        )
        parts = [self._question, answer_row, self._preview, self._verdict, button_row]
        parts += [self._progress, self._help]
        self._output = LiveOutput(parts, "To answer this problem", stands_alone=True)
        self._output.box.add_class("dftlib-problem")
        self._show_problem()

    def show(self) -> None:
        self._output.show(lambda: {"text/html": self._still(), "text/plain": repr(self._practice)})

    def _show_problem(self) -> None:
        kind, self._problem = self._practice.kind, self._practice.problem
        lesson = f" (lesson {kind.lesson})" if self._practice.is_mixed else ""
        self._heading = (
            f"<p><b>{escape(kind.title)}</b>{lesson}</p>{to_html(self._problem.statement)}"
        )
        how = f'<div style="font-size:90%">{to_html(self._problem.answer.how_to_type)}</div>'
        self._question.value = _STYLE + self._heading + how
        self._box.value = self._verdict.value = self._help.value = ""
        self._refresh()

    def _is_outdated(self) -> bool:
        """Catch up, if code has dealt another problem since this card was drawn."""
        if is_outdated := self._problem is not self._practice.problem:
            self._show_problem()
        return is_outdated

    def _show_reading(self) -> None:
        """Show how the text is read, so that a misreading is seen before it can cost anything."""
        answer, reading = self._problem.answer, ""
        with suppress(UnreadableAnswer):
            reading = answer.echo(answer.read(self._box.value))
        self._preview.value = to_html(f"This reads as {reading}.") if reading else ""

    def _on_box_message(self, widget: Any, content: dict[str, Any], buffers: Any) -> None:
        if content.get("event") == "submit":  # the Enter key
            self._check_soon()

    def _check_soon(self) -> None:
        try:
            asyncio.get_running_loop().call_later(_WAIT_FOR_KEYS, self._check)
        except RuntimeError:  # there is no kernel, so no browser either
            self._check()

    def _check(self) -> None:
        if not self._is_outdated():
            marking = self._practice.answer(self._box.value)
            lead = "This does not count against you." if marking.status == "unreadable" else ""
            self._preview.value, self._verdict.value = "", marking_html(marking, lead=lead)
            self._refresh()

    def _show_hint(self) -> None:
        self._help.value = to_html(f"**The steps to take**\n\n{self._problem.plan}")

    def _show_solution(self) -> None:
        if not self._is_outdated():
            self._help.value = to_html(self._practice.solution())
            self._refresh()

    def _deal(self, deal: Callable[[], object]) -> None:
        deal()
        self._show_problem()

    def _refresh(self) -> None:
        self._progress.value = f'<span style="font-size:90%">{self._practice.progress}</span>'
        self._output.set_still(self._still())

    def _still(self) -> str:
        return str(self._heading + self._verdict.value + self._help.value)


def _button(label: str, action: Callable[[], None]) -> Any:
    button = widgets.Button(description=label)
    button.on_click(lambda _: action())
    return button
