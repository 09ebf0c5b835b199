"""A Jupyter server extension that makes Formgrader's buttons run dftlib's commands.

Installing the package enables it for every server of that environment. It takes a request only if
the course that Formgrader has open is a `teach` folder, so other courses keep nbgrader's handlers.
It also keeps the Validate button, on a server that has one, from passing a lesson.

nbgrader has no hook for this. So this module, and no other, relies on Formgrader's routes, handler
classes, server settings and page text. `test_jupyter_servers.py` fails if any of them changes.
"""

import asyncio
import json
import os
import shlex
import subprocess
import sys
from contextlib import suppress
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
from nbgrader.server_extensions.validate_assignment.handlers import ValidateAssignmentHandler
from tornado import web
from tornado.httputil import HTTPServerRequest
from tornado.routing import PathMatches, Rule
from traitlets.config.loader import PyFileConfigLoader

from dftlib.classroom.course import CONFIG
from dftlib.classroom.errors import UsageError
from dftlib.classroom.files import SEED_FILE, folder_around, made_by
from dftlib.classroom.notebooks import nbgrader_metadata, read_notebook

_UNCONFINED = "c.DftlibFormgrader.unconfined = True"
_NOTHING_TO_VALIDATE = "This notebook has no tests.\nValidate works only on exercise notebooks."
# nbgrader's dialogs cut off long lines. It offers Resolve beside a manual score, but not beside
# extra credit alone.
_STYLE = """<style>
.modal pre { white-space: pre-wrap; word-break: normal }
.nbgrader_cell:has(.score.needs_manual_grade[placeholder]) .mark-graded {
  display: inline-block !important }
</style>"""


def _load_jupyter_server_extension(app: Any) -> None:
    """Add our routes. Jupyter loads extensions in order of name, so they precede nbgrader's."""
    settings = app.web_app.settings
    base = url_path_join(settings["base_url"], "formgrader")
    rules = [
        Rule(_InTeachFolder(f"{base}/{path}", settings), handler)
        for path, handler in ROUTES.items()
    ]
    validate = url_path_join(settings["base_url"], "assignments/validate")
    rules.append(Rule(_WhileValidateIsOn(validate, settings), Validate))
    app.web_app.add_handlers(".*$", rules)


class _MatchesBySettings(PathMatches):
    def __init__(self, pattern: str, settings: dict[str, Any]) -> None:
        super().__init__(pattern)
        self._settings = settings


class _WhileValidateIsOn(_MatchesBySettings):
    def match(self, request: HTTPServerRequest) -> dict[str, Any] | None:
        return super().match(request) if "root_dir" in self._settings else None  # nbgrader sets it


class _InTeachFolder(_MatchesBySettings):
    """Matches a path only while the course that Formgrader has open is a `teach` folder."""

    def match(self, request: HTTPServerRequest) -> dict[str, Any] | None:
        found = super().match(request)
        formgrader = self._settings.get("nbgrader_formgrader")  # absent where it is turned off
        if found is None or formgrader is None:
            return None
        return found if _is_teach_folder(Path(formgrader.coursedir.root)) else None


def _is_teach_folder(root: Path) -> bool:
    command = made_by(root)
    # A copy of one, as from version control, may have lost its manifest but not its seed.
    return command == "teach" if command else (root / SEED_FILE).is_file()


class _Button(BaseApiHandler):  # type: ignore[misc]
    """A button that runs a command, and shows its output in Formgrader's dialog."""

    async def run_dftlib(self, command: str, *arguments: str) -> tuple[bool, str]:
        """Return whether the command succeeded, and its output. The server stays free meanwhile."""
        program = [sys.executable, "-P", "-m", "dftlib", command]
        variables = {name: value for name, value in os.environ.items() if name != "FORCE_COLOR"}
        done = await asyncio.to_thread(
            subprocess.run,
            [*program, "--course", self.coursedir.root, *arguments],
            env=variables | {"PYTHONIOENCODING": "utf-8"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )
        output = done.stdout.decode(errors="replace")
        silent = f"`dftlib {command}` printed nothing, and ended with exit code {done.returncode}."
        return done.returncode == 0, output or silent

    def show_dialog(self, succeeded: bool, text: str) -> None:
        self.write(json.dumps({"success": succeeded, "log": text}))


class GenerateButton(_Button):
    """Runs `dftlib update`.

    nbgrader's own deletes the hand-out if a cell was added or removed after submissions came in.
    """

    @web.authenticated
    @check_notebook_dir  # type: ignore[untyped-decorator]
    async def post(self, assignment: str) -> None:
        self.show_dialog(*await self.run_dftlib("update", "--", assignment))


class FeedbackButton(_Button):
    """Runs `dftlib grade`, which writes the feedback pages and skips unchanged submissions."""

    grade_options: tuple[str, ...] = ()

    @web.authenticated
    @check_notebook_dir  # type: ignore[untyped-decorator]
    async def post(self, assignment: str, student: str | None = None) -> None:
        is_unconfined = self._accepts_unconfined()
        arguments = [*self.grade_options, *["--unconfined"] * is_unconfined, "--", assignment]
        if student is not None:
            directory = self.coursedir
            folder = directory.format_path(directory.submitted_directory, student, assignment)
            # Any other path would be imported as an LMS download.
            if student not in self.api.get_submitted_students(assignment) or os.path.islink(folder):
                return self.show_dialog(False, f"There is no submission folder at {folder}.")
            arguments.append(os.path.abspath(folder))
        succeeded, text = await self.run_dftlib("grade", *arguments)
        if is_unconfined:
            text += (
                f"\n{CONFIG} has {_UNCONFINED}. So where students' code cannot be confined, it "
                "runs with all your rights."
            )
        elif not succeeded and "--unconfined" in text:
            text += f"\nTo accept that for these buttons, put {_UNCONFINED} in {CONFIG}."
        self.show_dialog(succeeded, text)

    def _accepts_unconfined(self) -> bool:
        try:
            config = PyFileConfigLoader(CONFIG, self.coursedir.root).load_config()
        except Exception:  # `dftlib grade` will say what is wrong with the file
            return False
        return config.DftlibFormgrader.get("unconfined") is True


class AutogradeButton(FeedbackButton):
    """Runs `dftlib grade` on one submission, even if it is unchanged."""

    grade_options = ("--force",)


class Validate(ValidateAssignmentHandler):  # type: ignore[misc]
    """In dftlib's folders, says when a notebook has no tests. nbgrader says that it passes all."""

    def validate_notebook(self, path: str) -> Any:
        root = Path(self.root_dir).resolve()
        file = (root / path).resolve()
        is_ours = any(folder_around(file.parent, command) for command in ("learn", "teach"))
        with suppress(UsageError):  # nbgrader then says what is wrong with the file
            if is_ours and file.is_relative_to(root):
                cells = read_notebook(file).cells
                if not any(nbgrader_metadata(cell).get("grade") for cell in cells):
                    return {"success": False, "value": _NOTHING_TO_VALIDATE}
        return super().validate_notebook(path)


class _StyledPage(BaseHandler):  # type: ignore[misc]
    """Adds our style sheet to one of Formgrader's pages."""

    def write(self, chunk: Any) -> None:
        if isinstance(chunk, str):
            chunk = chunk.replace("</head>", f"{_STYLE}</head>", 1)
        super().write(chunk)


class AssignmentsPage(_StyledPage, handlers.ManageAssignmentsHandler):  # type: ignore[misc]
    pass


class MarkingPage(_StyledPage, handlers.SubmissionHandler):  # type: ignore[misc]
    pass


class SubmissionsPage(_StyledPage, handlers.ManageSubmissionsHandler):  # type: ignore[misc]
    def render(self, name: str, **values: Any) -> str:
        """Make the page's instructions name our command for grading a whole class."""
        page: str = super().render(name, **values)
        assignment = values.get("assignment_id", "")
        command = escape(f"dftlib grade {shlex.quote(assignment)}")
        return page.replace(f'nbgrader autograde "{assignment}"', command)


class _FreshGradebook(BaseApiHandler):  # type: ignore[misc]
    """Drops the rows that Formgrader has cached, which `dftlib grade` may since have changed."""

    async def prepare(self) -> None:
        await super().prepare()
        if gradebook := self.settings["nbgrader_gradebook"]:
            gradebook.db.expire_all()


class GradeListApi(_FreshGradebook, apihandlers.GradeCollectionHandler):  # type: ignore[misc]
    pass


class GradeApi(_FreshGradebook, apihandlers.GradeHandler):  # type: ignore[misc]
    pass


# The paths under /formgrader/ that we take over, written exactly as nbgrader writes them.
ROUTES: dict[str, type[web.RequestHandler]] = {
    "api/assignment/([^/]+)/assign": GenerateButton,
    "api/submission/([^/]+)/([^/]+)/autograde": AutogradeButton,
    "api/assignment/([^/]+)/generate_feedback": FeedbackButton,
    "api/assignment/([^/]+)/([^/]+)/generate_feedback": FeedbackButton,
    "api/grades": GradeListApi,
    "api/grade/([^/]+)": GradeApi,
    "manage_assignments/?": AssignmentsPage,
    "manage_submissions/([^/]+)/?": SubmissionsPage,
    "submissions/([^/]+)/?": MarkingPage,
}
