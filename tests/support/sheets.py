"""Run one exercise's real test cell on an answer, without the cost of a kernel."""

import ast
import contextlib
import linecache
import os
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from unittest import mock

import nbformat

from dftlib.classroom.execution.instructor_notebook import find_exercises
from dftlib.classroom.notebooks import assignments, read_notebook


def run_cell(source, names):
    """As a notebook does, leave the source where it can be found, so that work can be counted."""
    filename = f"<cell {hash(source):x}>"
    linecache.cache[filename] = len(source), None, source.splitlines(keepends=True), filename
    exec(_compiled_cell(source, filename), names)
    return names


@cache
def _compiled_cell(source, filename):
    return compile(source, filename, "exec")


@cache
def _compiled_test(source):
    """The statements, and the last one's value, which is the score."""
    *statements, last = ast.parse(source).body
    return (
        compile(ast.Module(statements, []), "<test>", "exec"),
        compile(ast.Expression(last.value), "<test>", "eval"),
    )


def on_seed(seed):
    """A context in which checks run as in grading on this seed, or as in practice for None."""
    run = "practice" if seed is None else "autograde"
    return mock.patch.dict(os.environ, NBGRADER_EXECUTION=run, DFTLIB_SEED=str(seed))


@dataclass(frozen=True)
class Sheet:
    path: Path
    name: str
    setup: str
    statement: str
    model: str
    test: str
    points: float

    def define(self, answer):
        names = {"__name__": "__main__"}
        run_cell(self.setup, names)
        run_cell(answer, names)
        return names

    def run_test(self, names):
        statements, last = _compiled_test(self.test)
        exec(statements, names)
        return eval(last, names)

    def score(self, answer):
        """The search for the faulty line is left out, since it takes longer than the check."""
        with mock.patch("dftlib.checking._check.locate", return_value=None):
            return self.run_test(self.define(answer))

    def verdict(self, answer):
        """The whole outcome of the check, with its `location`."""
        with mock.patch("dftlib.checking._check.publish") as publish:
            self.run_test(self.define(answer))
        return publish.call_args.args[1]

    def specification(self, seed=None):
        """What the test cell asks in practice, or on a grading seed. No answer is run."""
        with (
            on_seed(seed),
            mock.patch(
                "dftlib.checking._check.run_check", side_effect=InterruptedError
            ) as run_check,
            contextlib.suppress(InterruptedError),
        ):
            self.run_test(self.define(self.model))
        return run_check.call_args.args[1]


@cache
def sheets():
    """Every autograded exercise in the course, by name."""
    found = {}
    for path in assignments():
        notebook = read_notebook(path)
        setup = cell_named(notebook, "setup").source
        for exercise in find_exercises(notebook, path):
            assert exercise.name not in found, f"two exercises are called {exercise.name}"
            (answer,), (test,) = exercise.answers, exercise.tests
            model, test = notebook.cells[answer].source, notebook.cells[test]
            statement, points = notebook.cells[answer - 1].source, test.metadata.nbgrader.points
            found[exercise.name] = Sheet(
                path, exercise.name, setup, statement, model, test.source, points
            )
    return found


@cache
def _listing(path):
    return tomllib.loads(path.read_text(encoding="utf-8") if path.exists() else "")


def listed(folder, sheet):
    """The entries for this exercise in a folder of tests/notebooks/, such as "wrong_answers"."""
    path = Path(__file__).parents[1] / "notebooks" / folder / f"{sheet.path.stem}.toml"
    return _listing(path).get(sheet.name, [])


def cell_named(notebook, grade_id):
    (cell,) = [
        c for c in notebook.cells if c.metadata.get("nbgrader", {}).get("grade_id") == grade_id
    ]
    return cell


def fill_in(path, **answers):
    """Type answers into a student's notebook on disk."""
    notebook = read_notebook(path)
    for name, source in answers.items():
        cell_named(notebook, name).source = source
    nbformat.write(notebook, path)
