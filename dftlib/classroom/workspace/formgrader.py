"""A Jupyter server extension: in a `teach` folder, Formgrader's buttons run `dftlib`'s commands.

Installing the package enables it for every server of that environment. Each request is routed
by the course that Formgrader has open at that moment, so other courses keep nbgrader's handlers.
"""

import asyncio
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any

from jupyter_server.utils import url_path_join
from markupsafe import escape
from nbgrader.server_extensions.formgrader import apihandlers, handlers
from nbgrader.server_extensions.formgrader.base import (
    BaseApiHandler,
    BaseHandler,
    check_notebook_dir,
)
from tornado import web
from tornado.httputil import HTTPServerRequest
from tornado.routing import PathMatches, Rule
from traitlets.config.loader import PyFileConfigLoader

from dftlib.classroom.course import CONFIG
from dftlib.classroom.files import made_by

_UNCONFINED = "c.DftlibFormgrader.unconfined = True"
# nbgrader's dialogs cut off long lines. It offers Resolve beside a manual score, but not beside
# extra credit alone.
_STYLE = """<style>
.modal pre { white-space: pre-wrap; word-break: normal }
.nbgrader_cell:has(.score.needs_manual_grade[placeholder]) .mark-graded {
  display: inline-block !important }
</style>"""


def is_teach_folder(root: Path) -> bool:
    """A copy of one, as from version control, may have lost its manifest but not its seed."""
    command = made_by(root)
    return command == "teach" if command else (root / "grading_seed.txt").is_file()


class _InTeachFolder(PathMatches):
    def __init__(self, pattern: str, settings: dict[str, Any]) -> None:
        super().__init__(pattern)
        self._settings = settings

    def match(self, request: HTTPServerRequest) -> dict[str, Any] | None:
        found = super().match(request)
        formgrader = self._settings.get("nbgrader_formgrader")  # none where it is turned off
        if found is None or formgrader is None:
            return None
        return found if is_teach_folder(Path(formgrader.coursedir.root)) else None


class _Button(BaseApiHandler):  # type: ignore[misc]
    succeeded = False

    async def run(self, command: str, *arguments: str, options: tuple[str, ...] = ()) -> str:
        """In a process of its own, which leaves the server free. Returns what it printed."""
        program = [sys.executable, "-P", "-m", "dftlib", command]
        variables = {name: value for name, value in os.environ.items() if name != "FORCE_COLOR"}
        done = await asyncio.to_thread(
            subprocess.run,
            [*program, "--course", self.coursedir.root, *options, "--", *arguments],
            env=variables | {"PYTHONIOENCODING": "utf-8"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        self.succeeded = done.returncode == 0
        return done.stdout.decode(errors="replace") or f"It ended with code {done.returncode}."

    def show(self, log: str) -> None:
        """In Formgrader's dialog."""
        self.write(json.dumps({"success": self.succeeded, "log": log}))


class GenerateButton(_Button):
    """nbgrader's own deletes release/ if a cell was added or removed after submissions."""

    @web.authenticated
    @check_notebook_dir  # type: ignore[untyped-decorator]
    async def post(self, assignment: str) -> None:
        self.show(await self.run("update", assignment))


class GradeButton(_Button):
    """Autograde and Generate Feedback: grading writes the feedback, and skips unchanged work."""

    def initialize(self, force: bool = False) -> None:
        self._force = force

    @web.authenticated
    @check_notebook_dir  # type: ignore[untyped-decorator]
    async def post(self, assignment: str, student: str | None = None) -> None:
        arguments, directory = [assignment], self.coursedir
        if student is not None:
            folder = directory.format_path(directory.submitted_directory, student, assignment)
            # Any other path would be imported as a download.
            if student not in self.api.get_submitted_students(assignment) or os.path.islink(folder):
                return self.show(f"There is no folder of work at {folder}.")
            arguments.append(os.path.abspath(folder))
        is_unconfined = self._accepts_unconfined()
        options = ("--force",) * self._force + ("--unconfined",) * is_unconfined
        log = await self.run("grade", *arguments, options=options)
        if is_unconfined:
            log += f"\nWith {_UNCONFINED}, code that cannot be confined runs with all your rights."
        elif not self.succeeded and "--unconfined" in log:
            log += f"\nTo accept that for these buttons, put {_UNCONFINED} in {CONFIG}."
        self.show(log)

    def _accepts_unconfined(self) -> bool:
        try:
            config = PyFileConfigLoader(CONFIG, self.coursedir.root).load_config()
        except Exception:  # the grader will say what is wrong with the file
            return False
        return config.DftlibFormgrader.get("unconfined") is True


class _Styled(BaseHandler):  # type: ignore[misc]
    def write(self, chunk: Any) -> None:
        super().write(
            chunk.replace("</head>", f"{_STYLE}</head>", 1) if isinstance(chunk, str) else chunk
        )


class AssignmentsPage(_Styled, handlers.ManageAssignmentsHandler):  # type: ignore[misc]
    pass


class SubmissionsPage(_Styled, handlers.ManageSubmissionsHandler):  # type: ignore[misc]
    def render(self, name: str, **values: Any) -> str:
        """Its instructions give the command that grades a whole class."""
        page: str = super().render(name, **values)
        assignment = values.get("assignment_id", "")
        command = escape(f"dftlib grade {shlex.quote(assignment)}")
        return page.replace(f'nbgrader autograde "{assignment}"', command)


class MarkingPage(_Styled, handlers.SubmissionHandler):  # type: ignore[misc]
    pass


class _FreshGrades(BaseApiHandler):  # type: ignore[misc]
    async def prepare(self) -> None:
        """Formgrader keeps the rows that it has read, which grading may since have changed."""
        await super().prepare()
        if gradebook := self.settings["nbgrader_gradebook"]:
            gradebook.db.expire_all()


class Grades(_FreshGrades, apihandlers.GradeCollectionHandler):  # type: ignore[misc]
    pass


class Grade(_FreshGrades, apihandlers.GradeHandler):  # type: ignore[misc]
    pass


_ROUTES: list[tuple[str, Any, dict[str, Any]]] = [
    ("api/assignment/([^/]+)/assign", GenerateButton, {}),
    ("api/submission/([^/]+)/([^/]+)/autograde", GradeButton, {"force": True}),
    ("api/assignment/([^/]+)/generate_feedback", GradeButton, {}),
    ("api/assignment/([^/]+)/([^/]+)/generate_feedback", GradeButton, {}),
    ("api/grades", Grades, {}),
    ("api/grade/([^/]+)", Grade, {}),
    ("manage_assignments/?", AssignmentsPage, {}),
    ("manage_submissions/([^/]+)/?", SubmissionsPage, {}),
    ("submissions/([^/]+)/?", MarkingPage, {}),
]


def _load_jupyter_server_extension(app: Any) -> None:
    """Jupyter loads extensions in the order of their names, so these rules precede nbgrader's."""
    settings = app.web_app.settings
    base = url_path_join(settings["base_url"], "formgrader")
    rules = [
        Rule(_InTeachFolder(f"{base}/{path}", settings), handler, options)
        for path, handler, options in _ROUTES
    ]
    app.web_app.add_handlers(".*$", rules)
