"""The `dftlib` command: its subcommands and their options.

Each subcommand calls one function in `dftlib.classroom`. It imports that function only when it
runs, so that `--help` is instant.
"""

import atexit
import gc
import json
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, redirect_stdout
from dataclasses import asdict
from functools import wraps
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from dftlib.classroom.environment import import_jsonschema_quickly
from dftlib.classroom.errors import UsageError
from dftlib.classroom.files import default_folder
from dftlib.classroom.terminal import new_console, say_waiting

_RESUME = "What was graded is kept, and the same command will finish the job."

app = typer.Typer(
    help="A course on the fast Fourier transform.\n\n"
    "To study it, start with `dftlib learn`. To run a class, start with `dftlib teach`.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # at 80 columns, Rich's tables leave too little room for the text
)


Assignment = Annotated[
    str, Argument(metavar="ASSIGNMENT", help="The assignment's name, such as ex05_radix2.")
]
CourseFolder = Annotated[
    Path | None,
    Option(
        "--course",
        metavar="DIR",
        help="The course folder. The default is the one that you are in, or else fft-class.",
    ),
]
Only = Annotated[
    str | None,
    Option(
        metavar="SETS",
        help="Take only these exercise sets: short, term, all, or lesson numbers such as 0-5,9. "
        "The folder remembers your choice.",
    ),
]
NoLaunch = Annotated[bool, Option("--no-launch", help="Do not open JupyterLab.")]
Timeout = Annotated[
    float | None,
    Option(
        min=1,
        metavar="SECONDS",
        help="The time limit for each cell and each check, in seconds of processor time.",
    ),
]
AsJson = Annotated[bool, Option("--json", help="Print the results as JSON.")]


def _command(function: Callable[..., None]) -> Callable[..., None]:
    """Add a command. An error that the user can fix ends it with a message, and exit code 2."""

    @wraps(function)
    def run(**options: object) -> None:
        import_jsonschema_quickly()
        with _plain_errors():
            function(**options)

    return app.command()(run)


@_command
def learn(
    folder: Annotated[
        Path | None,
        Argument(
            metavar="DIR",
            help="Where your copy goes. The default is the copy that you are in, "
            "or else fft-course.",
        ),
    ] = None,
    only: Only = None,
    no_launch: NoLaunch = False,
) -> None:
    """Make or update your own copy of the course, and open it.

    JupyterLab opens at the first lesson. Run this again whenever you want to study. It keeps your
    answers and your other changes.
    """
    from dftlib.classroom.workspace.learner import learn_command

    learn_command(folder, only, launch=not no_launch)


@_command
def teach(
    folder: Annotated[
        Path | None,
        Argument(
            metavar="DIR",
            help="The course folder. The default is the one that you are in, or else fft-class.",
        ),
    ] = None,
    only: Only = None,
    no_launch: NoLaunch = False,
) -> None:
    """Make or update an nbgrader course, and open Formgrader.

    The hand-outs for your students are in its release folder. Running this again never changes an
    assignment that is already there.
    """
    from dftlib.classroom.workspace.instructor import teach_command

    teach_command(folder, only, launch=not no_launch)


@_command
def check(
    paths: Annotated[
        list[Path] | None,
        Argument(
            metavar="PATH",
            help="Exercise notebooks, or folders of them. The default is your copy of the course.",
        ),
    ] = None,
    timeout: Timeout = None,
    as_json: AsJson = False,
) -> None:
    """Score your exercises, and show your mistakes and what to do next.

    Save your notebooks first. The exit code is 0 for full points, 1 for fewer, and 2 if the command
    is wrong or a notebook cannot be read.
    """
    _collect_garbage_less_often()
    from dftlib.classroom.execution.processes import LaunchFailed
    from dftlib.classroom.execution.runners import learner_runner

    try:
        with _plain_errors(), closing(learner_runner()) as runner:
            # Only now, so that the runner's imports and these overlap.
            from dftlib.classroom.workspace.progress import check_notebooks, show_progress

            usual = default_folder("learn")
            paths = paths or [usual if usual.is_dir() else Path()]
            with new_console(stderr=True).status("Running your notebooks"):
                results = check_notebooks(paths, runner, timeout)
    except LaunchFailed as error:
        raise _failure(str(error)) from None
    if as_json:
        print(json.dumps([each.as_json() for each in results.exercises], indent=2))
    elif results.exercises:
        show_progress(new_console(), results.exercises)
    if results.errors or not results.exercises:
        raise _failure("\n".join(results.errors or results.skipped))
    for note in results.skipped:
        new_console(stderr=True).print(f"Skipped: {note}", soft_wrap=True)
    raise typer.Exit(1 if any(each.mistake for each in results.exercises) else 0)


@_command
def grade(
    assignment: Assignment,
    given: Annotated[
        Path | None,
        Argument(
            metavar="INPUT",
            help="An LMS download (a zip), a folder of submissions, or one notebook. "
            "The default is everything in the course's submitted folder.",
        ),
    ] = None,
    course: CourseFolder = None,
    jobs: Annotated[
        int | None,
        Option(
            min=1,
            metavar="N",
            help="How many submissions to grade at once. The default is one for each core.",
        ),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Grade on the Dask cluster at this address.")
    ] = None,
    timeout: Timeout = None,
    memory: Annotated[
        int | None,
        Option(
            min=64,
            max=2**20,
            metavar="MB",
            help="The memory limit for a student's code. The default is 2048.",
        ),
    ] = None,
    timezone: Annotated[
        str | None,
        Option(
            metavar="ZONE",
            help="The time zone of the times in the LMS download, such as Europe/Paris.",
        ),
    ] = None,
    force: Annotated[bool, Option("--force", help="Run unchanged submissions again too.")] = False,
    one_process: Annotated[
        bool | None,
        Option(
            "--one-process/--two-processes",
            help="Run every test in the student's process, which is less safe, or stop doing so.",
        ),
    ] = None,
    unconfined: Annotated[
        bool,
        Option(
            "--unconfined",
            help="Grade even if this system has no sandbox. "
            "Students' code then runs with all your rights.",
        ),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Grade submissions, and write feedback pages and a class report.

    The time limit, the memory limit and the choice of one process are remembered for the
    assignment. The exit code is 1 if some submission could not be graded, 2 if the command or its
    input is wrong, and 3 if grading was cut short.
    """
    _collect_garbage_less_often()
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
            with progress_bar(new_console(stderr=True)) as progress:
                run = grade_class(opened, assignment, given, options, runner, say_waiting, progress)
    except LaunchFailed as error:
        raise _failure(f"{error} {_RESUME}", code=3) from None
    except KeyboardInterrupt:
        raise _failure(f"Interrupted. {_RESUME}", code=130) from None
    except typer.Exit:
        raise
    except Exception:  # Python's own exit code would say that the rest of the class was graded
        cause = f"dftlib stopped with an unexpected error.\n{traceback.format_exc()}"
        raise _failure(cause + _RESUME, code=3) from None
    show_summary(new_console(stderr=as_json), run)
    if as_json:
        print(json.dumps(run.as_json(), indent=2))
    raise typer.Exit(0 if run.is_complete else 1)


@_command
def update(
    assignment: Assignment,
    course: CourseFolder = None,
    latest: Annotated[
        bool,
        Option(
            "--latest",
            help="First merge in the version of the assignment that came with this dftlib. "
            "Your own edits are kept.",
        ),
    ] = False,
) -> None:
    """Apply your edits of an assignment to its hand-out and grades.

    Edit the notebook in the course's source folder first. Whatever is replaced is backed up.
    """
    from dftlib.classroom.course import find_course
    from dftlib.classroom.grading.update import show_update, update_assignment

    with _plain_errors():
        done = update_assignment(find_course(course), assignment, latest, say_waiting)
    show_update(new_console(), done)


@_command
def export(
    assignment: Annotated[
        str | None,
        Argument(
            metavar="ASSIGNMENT", help="The assignment's name. The default is all that are graded."
        ),
    ] = None,
    grade_file: Annotated[
        Path | None,
        Argument(
            metavar="GRADE_FILE",
            help="The grade file to fill in: one from your LMS, or your own spreadsheet as CSV.",
        ),
    ] = None,
    course: CourseFolder = None,
    to: Annotated[
        Path | None,
        Option(
            "--to",
            "-o",
            metavar="FILE",
            help="The file to write. The default is grades.csv in the course folder, "
            "or the grade file's name with -filled added.",
        ),
    ] = None,
    column: Annotated[
        str | None, Option(metavar="NAME", help="The column of the grade file to fill in.")
    ] = None,
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="The grade file's encoding, such as cp1250.")
    ] = None,
    scale: Annotated[
        bool | None,
        Option(
            "--scale/--raw",
            help="If the column's maximum is not the assignment's, scale the grades to it, "
            "or write them as they are.",
        ),
    ] = None,
    decimal_comma: Annotated[
        bool | None,
        Option(
            "--decimal-comma/--decimal-point",
            help="Write 7,5 or 7.5. The default is to follow the grade file.",
        ),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Write the grades as a CSV file, or fill in your LMS's grade file.

    The exit code is 1 if a grade was left out. The summary says whose, and why.
    """
    from dftlib.classroom.course import find_course
    from dftlib.classroom.grading.outdated import stale_grades
    from dftlib.classroom.lms.export import ExportOptions, export_grades, show_export

    options = ExportOptions(column, encoding, scale, decimal_comma)
    with _plain_errors(), redirect_stdout(sys.stderr):  # the course's settings may print
        opened = find_course(course)
        report = export_grades(opened, assignment, grade_file, to, options, stale_grades)
    if as_json:
        print(json.dumps(asdict(report), indent=2))
    else:
        show_export(new_console(), report)
    raise typer.Exit(1 if report.unmatched or any(each.withheld for each in report.doubts) else 0)


@_command
def site(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder for the website.")],
) -> None:
    """Build the course as a static website.

    It runs every lesson, which takes some minutes. The exit code is 1 if Sphinx gave a warning.
    """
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


def _collect_garbage_less_often() -> None:
    """Otherwise the collector walks nbgrader's modules again and again, and once more at exit."""
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)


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
