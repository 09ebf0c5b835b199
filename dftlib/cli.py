"""The `dftlib` command. Each subcommand imports its own work, so that `--help` is instant."""

import atexit
import gc
import json
import os
import re
import sys
import traceback
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, redirect_stdout
from dataclasses import asdict
from functools import wraps
from pathlib import Path
from typing import Annotated

import typer

from dftlib.classroom.environment import import_jsonschema_quickly
from dftlib.classroom.errors import NoTestCells, UsageError
from dftlib.classroom.files import default_folder
from dftlib.classroom.terminal import new_console, say_waiting

_RESUME = "What was graded is kept, and the same command will finish the job."

app = typer.Typer(
    help="A course on the fast Fourier transform.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
)

Folder = Annotated[
    Path | None, typer.Argument(metavar="[DIR]", help="The folder to make or update.")
]
NoLaunch = Annotated[bool, typer.Option("--no-launch", help="Do not open JupyterLab.")]
Only = Annotated[
    str | None,
    typer.Option(metavar="SETS", help="Just these exercise sets: short, term, all, or as 0-5,9."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.")]
CourseFolder = Annotated[
    Path | None,
    typer.Option("--course", metavar="DIR", help="The course, if not the one that you are in."),
]


def _command(function: Callable[..., None]) -> Callable[..., None]:
    """Add a command. An error that the user can fix ends it with a message, and exit code 2."""

    @wraps(function)
    def run(**options: object) -> None:
        import_jsonschema_quickly()
        with _plain_errors():
            function(**options)

    return app.command()(run)


@_command
def learn(folder: Folder = None, only: Only = None, no_launch: NoLaunch = False) -> None:
    """Make or update your own copy of the course, and open its first lesson."""
    from dftlib.classroom.workspace.learner import learn_command

    learn_command(folder, only, launch=not no_launch)


@_command
def teach(folder: Folder = None, only: Only = None, no_launch: NoLaunch = False) -> None:
    """Make or update an nbgrader course, and open Formgrader."""
    from dftlib.classroom.workspace.instructor import teach_command

    teach_command(folder, only, launch=not no_launch)


@_command
def check(
    paths: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[PATH]...", help="Exercise notebooks, or a learner's folder."),
    ] = None,
    timeout: Annotated[
        float | None,
        typer.Option(min=1, metavar="SECONDS", help="Processor time for each cell and each check."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run exercises and show progress. Exit 0 for full marks, 1 otherwise, 2 for a bad call."""
    from dftlib.classroom.workspace.progress import (
        Result,
        check_notebook,
        notebooks_in,
        show_progress,
    )

    with _plain_errors():
        usual = default_folder("learn")
        paths = paths or [usual if usual.is_dir() else Path()]
        notebooks = list(dict.fromkeys(each for path in paths for each in notebooks_in(path)))
    results: list[Result] = []
    problems: list[str] = []
    passed_over: list[str] = []
    pool = ThreadPoolExecutor(min(4, os.cpu_count() or 1))
    try:
        with new_console(stderr=True).status("Running your notebooks"):
            jobs = [pool.submit(check_notebook, path, timeout) for path in notebooks]
            for path, job in zip(notebooks, jobs):
                try:
                    results += job.result()
                except NoTestCells as error:
                    # A scratch notebook among the exercises is no fault; a stripped exercise is.
                    is_scratch = path not in paths and not re.match(r"ex\d", path.name)
                    (passed_over if is_scratch else problems).append(str(error))
                except UsageError as error:
                    problems.append(str(error))
    finally:
        pool.shutdown(cancel_futures=True)
    if as_json:
        print(json.dumps([asdict(result) for result in results], indent=2))
    elif results:
        show_progress(new_console(), results)
    if problems or not results:
        raise _failure("\n".join(problems or passed_over))
    for note in passed_over:
        new_console(stderr=True).print(f"Skipped: {note}", soft_wrap=True)
    raise typer.Exit(1 if any(result.mistake for result in results) else 0)


@_command
def grade(
    assignment: Annotated[str, typer.Argument(metavar="ASSIGNMENT", help="Such as ex05_radix2.")],
    given: Annotated[
        Path | None,
        typer.Argument(
            metavar="INPUT", help="An LMS zip, a folder or a notebook. Without it, submitted/."
        ),
    ] = None,
    course: CourseFolder = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="At once. The default is one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Send the jobs to this Dask scheduler.")
    ] = None,
    timeout: Annotated[
        float | None,
        typer.Option(min=1, metavar="SECONDS", help="Processor time for each cell and each check."),
    ] = None,
    memory: Annotated[
        int | None,
        typer.Option(min=64, max=2**20, metavar="MB", help="For a student. The default is 2048."),
    ] = None,
    timezone: Annotated[
        str | None, typer.Option(metavar="ZONE", help="Of the times in a download: Europe/Paris.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Run unchanged work too.")] = False,
    one_process: Annotated[
        bool | None,
        typer.Option("--one-process/--two-processes", help="All tests beside the code: less safe."),
    ] = None,
    unconfined: Annotated[
        bool,
        typer.Option("--unconfined", help="Grade even where code cannot be confined: less safe."),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Grade a class. Exit 1 if some work could not be graded, 2 for a bad call, 3 if cut short."""
    # Otherwise the collector walks nbgrader's modules again and again, and once more at the end.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    from dftlib.classroom.execution.processes import LaunchFailed
    from dftlib.classroom.execution.runners import runner_for

    try:
        with (
            _plain_errors(),
            redirect_stdout(sys.stderr),  # the course's settings may print
            closing(runner_for(scheduler, jobs, unconfined)) as runner,
        ):
            # Only now, so that the runner's imports and these overlap.
            from dftlib.classroom.course import find_course
            from dftlib.classroom.grading.grade import grade_class
            from dftlib.classroom.grading.reports import progress_bar, show_summary
            from dftlib.classroom.grading.storage import GradingOptions

            options = GradingOptions(timeout, memory, one_process, unconfined, timezone, force)
            opened = find_course(course)
            with progress_bar(new_console(stderr=True)) as listener:
                batch = grade_class(opened, assignment, given, options, runner, listener)
    except LaunchFailed as error:
        raise _failure(f"{error} {_RESUME}", code=3) from None
    except KeyboardInterrupt:
        raise _failure(f"Interrupted. {_RESUME}", code=130) from None
    except typer.Exit:
        raise
    except Exception:  # Python's own exit code would say that the rest of the class was graded
        raise _failure(f"dftlib has failed.\n{traceback.format_exc()}{_RESUME}", code=3) from None
    show_summary(new_console(stderr=as_json), batch)
    if as_json:
        print(json.dumps(batch.as_json(), indent=2))
    raise typer.Exit(0 if batch.is_complete else 1)


@_command
def update(
    assignment: Annotated[str, typer.Argument(metavar="ASSIGNMENT", help="Such as ex05_radix2.")],
    course: CourseFolder = None,
    latest: Annotated[
        bool, typer.Option("--latest", help="First take in this dftlib's version of the source.")
    ] = False,
) -> None:
    """Apply your edits of an assignment's source to its hand-out and grades, with a backup."""
    from dftlib.classroom.course import find_course
    from dftlib.classroom.grading.update import show_update, update_assignment

    with _plain_errors():
        done = update_assignment(find_course(course), assignment, latest, say_waiting)
    show_update(new_console(), done)


@_command
def export(
    assignment: Annotated[
        str | None, typer.Argument(metavar="[ASSIGNMENT]", help="Without it, all that are graded.")
    ] = None,
    grade_file: Annotated[
        Path | None,
        typer.Argument(metavar="[GRADE_FILE]", help="Your LMS's export, or a sheet of your own."),
    ] = None,
    course: CourseFolder = None,
    to: Annotated[
        Path | None, typer.Option("--to", "-o", metavar="FILE", help="Where to write.")
    ] = None,
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column of GRADE_FILE to fill in.")
    ] = None,
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The code page of GRADE_FILE, as cp1250.")
    ] = None,
    scale: Annotated[
        bool | None,
        typer.Option("--scale/--raw", help="If the column has another maximum: scale, or do not."),
    ] = None,
    decimal_comma: Annotated[
        bool | None,
        typer.Option("--decimal-comma/--decimal-point", help="If GRADE_FILE does not show which."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write grades as CSV, or into your LMS's grade file. Exit 1 if a grade is left out."""
    from dftlib.classroom.course import find_course
    from dftlib.classroom.grading.outdated import stale_grades
    from dftlib.classroom.lms.export import Choices, export_grades, show_export

    choices = Choices(column, encoding, scale, decimal_comma)
    with _plain_errors(), redirect_stdout(sys.stderr):  # the course's settings may print
        opened = find_course(course)
        report = export_grades(opened, assignment, grade_file, to, choices, stale_grades)
    if as_json:
        print(json.dumps(asdict(report), indent=2))
    else:
        show_export(new_console(), report)
    raise typer.Exit(1 if report.unmatched or any(each.withheld for each in report.doubts) else 0)


@_command
def site(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to make or update.")],
) -> None:
    """Run every lesson, and build the course as a static website. Exit 1 if Sphinx warns."""
    from rich.progress import track

    from dftlib.classroom.notebooks import lessons
    from dftlib.classroom.site.build import build_site, open_site, run_lessons

    with _plain_errors(), closing(run_lessons(lessons())) as executed:
        workspace = open_site(folder)
        title = "Running the lessons, and then Sphinx"
        shown = track(executed, title, total=len(lessons()), console=new_console(stderr=True))
        warnings = build_site(workspace, shown)
    workspace.show_summary()
    new_console().print(f"Open {(workspace.root / 'index.html').as_uri()}", soft_wrap=True)
    for warning in warnings:
        new_console(stderr=True).print(warning, soft_wrap=True)
    raise typer.Exit(1 if warnings else 0)


def _failure(message: str, code: int = 2) -> typer.Exit:
    new_console(stderr=True).print(f"Error: {message}", soft_wrap=True)
    return typer.Exit(code)


@contextmanager
def _plain_errors() -> Iterator[None]:
    try:
        yield
    except UsageError as error:
        raise _failure(str(error)) from None
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}." if error.filename else str(error)
        raise _failure(cause) from None
