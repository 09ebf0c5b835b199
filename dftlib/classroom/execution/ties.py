"""The global names that tie a plain test to a student's code and to other tests.

In one process they are shared, and in two they are not.
"""

import ast
from functools import cached_property

from dftlib.classroom.execution.live_tests import calls_check
from dftlib.classroom.execution.merging import MergedCell
from dftlib.classroom.execution.names import (
    Names,
    changed_by_methods,
    edited_in,
    imported_by,
    names_in,
    names_in_all,
    needed_for,
    statements_in,
)


def edited_by_student(entries: list[MergedCell]) -> list[MergedCell]:
    own = (each for each in entries if each.code and each.role not in ("test", "locked"))
    return [e for e in own if not e.slot or e.role == "answer" or e.code != e.slot.visible]


class Ties:
    def __init__(self, entries: list[MergedCell]) -> None:
        self._entries = entries
        self._plain = [e for e in entries if e.role == "test" and not calls_check(e.code)]

    def doubt_about(self, test: MergedCell) -> str:
        """Why a test might end otherwise beside the student's code, or nothing."""
        if test not in self._plain:
            return ""
        uses, above = names_in(test.code).uses, self._plain[: self._plain.index(test)]
        earlier = set[str]().union(*map(self._set_by, above))
        if names := self._reached_by(test).uses & (earlier | self._set_by(test)):
            return f"the student's code reads `{min(names)}`, which a test sets"
        if names := (uses & earlier & self._theirs) - names_in(test.code).binds:
            return f"an earlier test changes the student's `{min(names)}`"
        if names := (uses & self._not_imported) - names_in(test.code).binds:
            return f"the student's code does not import `{min(names)}` as the model does"
        return ""

    def leading_to(self, tests: list[MergedCell]) -> set[MergedCell]:
        """The other tests that may leave a state behind, from which these `tests` go on."""
        leading, wanted = set(), set[str]()
        for test in reversed(self._plain):
            reached = self._reached_by(test)
            touched = (reached.binds | reached.uses | names_in(test.code).uses) & self._theirs
            if test in tests:
                wanted |= touched | reached.uses
            elif wanted & (touched | self._set_by(test)):
                leading.add(test)
        return leading

    def _reached_by(self, test: MergedCell) -> Names:
        """Of the student's functions that a test can call, and the helpers that those can."""

        def reached(names: frozenset[str]) -> Names:
            return names_in_all(self._functions[i] for i in needed_for(names, self._functions))

        return reached(reached(names_in(test.code).uses).binds & self._theirs)

    def _set_by(self, test: MergedCell) -> frozenset[str]:
        edited = (edited_in(test.code) | changed_by_methods(test.code)) - self._imported
        return (names_in(test.code).binds - imported_by(test.code)) | edited

    @cached_property
    def _functions(self) -> list[str]:
        cells = (statements_in(each.code) for each in self._entries if each.role != "test")
        return [
            text
            for statements in cells
            for node, text in statements
            if isinstance(node, ast.FunctionDef | ast.ClassDef) or "lambda" in text
        ]

    @cached_property
    def _imported(self) -> set[str]:
        return set[str]().union(*(imported_by(each.code) for each in self._entries))

    @cached_property
    def _theirs(self) -> frozenset[str]:
        """Their functions and data."""
        edited = edited_by_student(self._entries)
        return names_in_all(each.code for each in edited).binds - self._imported

    @cached_property
    def _not_imported(self) -> frozenset[str]:
        """The tests' process runs the model's imports, though they may be the very answer."""
        done = {text for each in self._entries for _, text in statements_in(each.code)}
        models = (each.slot.imports.splitlines() for each in self._entries if each.slot)
        return names_in_all(line for lines in models for line in lines if line not in done).binds
