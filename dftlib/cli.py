"""The `dftlib` command: its subcommands and their options.

Each subcommand calls one function in `dftlib.classroom`. It imports that function only when it
runs, so that `--help` is instant.
"""

import traceback
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import wraps
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from dftlib.classroom.environment import collect_garbage_less_often, import_jsonschema_quickly
from dftlib.classroom.errors import LaunchFailed, UsageError
from dftlib.classroom.terminal import new_console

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
        help="Take only these exercise sets: short, practical, term, projects, all, or lesson "
        "numbers such as 0-5,9b. The folder remembers your choice.",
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
Lessons = Annotated[
    str | None,
    Option(
        "--lessons",
        metavar="LESSONS",
        help="The lessons to take problems from: short, practical, term, all, or numbers such as "
        "1-5,9b.",
    ),
]
ProblemCount = Annotated[
    int | None,
    Option(
        "--problems",
        min=1,
        metavar="N",
        help="How many problems to set. The default is 6 for an assignment, and 8 for an exam.",
    ),
]
Kinds = Annotated[
    str | None,
    Option(
        "--kinds",
        metavar="NAMES",
        help="Kinds of problem that must be set, with commas between them. `dftlib problems` "
        "lists them.",
    ),
]
AsJson = Annotated[bool, Option("--json", help="Print the results as JSON.")]


def _command(function: Callable[..., int | None]) -> Callable[..., None]:
    """Add a subcommand, which may return its exit code.

    If the user can fix an error, it ends with a message and exit code 2, and no traceback.
    """

    @wraps(function)
    def run(**options: object) -> None:
        import_jsonschema_quickly()
        try:
            code = function(**options)
        except (UsageError, LaunchFailed) as error:
            raise _failure(str(error), code=2) from None
        except OSError as error:
            cause = f"{error.filename}: {error.strerror}." if error.filename else str(error)
            raise _failure(cause, code=2) from None
        raise typer.Exit(code or 0)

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

    JupyterLab opens at the contents page, and later where you left off. Run this again whenever you
    want to study. It keeps your answers and your other changes.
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
            metavar="SET",
            help="An exercise set's number or name, such as 1 or ex01_dft, or the path of a "
            "notebook or a folder. The default is every set in your copy of the course.",
        ),
    ] = None,
    timeout: Timeout = None,
    as_json: AsJson = False,
) -> int:
    """Score your exercises, and show your mistakes and what to do next.

    Save your notebooks first. Only the sets that you have changed are run. The exit code is 0 for
    full points, 1 for fewer, and 2 if the command is wrong, there is no learner's folder, or a
    notebook cannot be read.
    """
    from dftlib.classroom.workspace.progress import check_command

    collect_garbage_less_often()
    return check_command(paths or [], timeout, as_json)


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
) -> int:
    """Grade submissions, and write feedback pages and a class report.

    The time limit, the memory limit and the choice of one process are remembered for the
    assignment. The exit code is 1 if some submission could not be graded, 2 if the command or its
    input is wrong, and 3 if grading was cut short.
    """
    from dftlib.classroom.execution.runners import runner_for

    collect_garbage_less_often()
    with _grading_errors(), closing(runner_for(scheduler, jobs, unconfined)) as runner:
        # Imported only now, so that the runner starts up in the meantime.
        from dftlib.classroom.grading.grade import grade_command
        from dftlib.classroom.grading.storage import GradingOptions

        options = GradingOptions(timeout, memory, one_process, unconfined, timezone, force)
        return grade_command(course, assignment, given, options, runner, as_json)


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
    from dftlib.classroom.grading.update import update_command

    update_command(course, assignment, latest)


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
) -> int:
    """Write the grades as a CSV file, or fill in your LMS's grade file.

    The exit code is 1 if a grade was left out. The summary says whose, and why.
    """
    from dftlib.classroom.grading.outdated import stale_grades
    from dftlib.classroom.lms.export import ExportOptions, export_command

    options = ExportOptions(column, encoding, scale, decimal_comma)
    return export_command(course, assignment, grade_file, to, options, stale_grades, as_json)


@_command
def problems(course: CourseFolder = None, lessons: Lessons = None) -> None:
    """List the kinds of pencil problem.

    In a course, your own kinds in its problems folder are listed too, and are tried out first.
    """
    from dftlib.classroom.problem_sets.selection import problems_command

    problems_command(course, lessons)


@_command
def assign(
    assignment: Annotated[
        str, Argument(metavar="ASSIGNMENT", help="A name for the assignment, such as week3.")
    ],
    course: CourseFolder = None,
    lessons: Lessons = None,
    count: ProblemCount = None,
    kinds: Kinds = None,
    key_for: Annotated[
        str | None,
        Option(
            metavar="ID",
            help="Make no assignment, but write the worked solutions of an existing one for the "
            "student who typed this id.",
        ),
    ] = None,
) -> None:
    """Make an assignment of pencil problems.

    There is one hand-out for the class, and each student's numbers come from their id. Grade it as
    you would any other assignment.
    """
    from dftlib.classroom.problem_sets.homework import assign_command, key_command
    from dftlib.classroom.problem_sets.selection import Wanted

    if key_for is None:
        assign_command(course, assignment, Wanted(lessons, count, kinds))
    else:
        key_command(course, assignment, key_for)


@_command
def exam(
    folder: Annotated[
        Path, Argument(metavar="DIR", help="The folder for the exam. Its name is the exam's name.")
    ],
    course: CourseFolder = None,
    lessons: Lessons = None,
    count: ProblemCount = None,
    kinds: Kinds = None,
    versions: Annotated[
        int, Option(min=1, max=50, metavar="N", help="How many versions to write.")
    ] = 1,
) -> None:
    """Write an exam to print, in several versions, each with its key.

    The versions have the same kinds of problem, with other numbers. Those come from the course's
    secret seed and the exam's name, so the same command gives the same exam.
    """
    from dftlib.classroom.problem_sets.exam import exam_command
    from dftlib.classroom.problem_sets.selection import Wanted

    exam_command(course, folder, Wanted(lessons, count, kinds), versions)


@_command
def site(
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder for the website.")],
) -> int:
    """Build the course as a static website.

    It runs every lesson, which takes some minutes. The exit code is 1 if Sphinx gave a warning.
    """
    from dftlib.classroom.site.build import site_command

    return site_command(folder)


@contextmanager
def _grading_errors() -> Iterator[None]:
    """Give a run that was cut short an exit code of its own, and say how to finish it."""
    resume = "What was graded is kept, and the same command will finish the job."
    try:
        yield
    except (UsageError, OSError):
        raise
    except LaunchFailed as error:
        raise _failure(f"{error} {resume}", code=3) from None
    except KeyboardInterrupt:
        raise _failure(f"Interrupted. {resume}", code=130) from None
    except Exception:  # Python's own exit code, 1, would say that the rest of the class was graded
        cause = f"dftlib stopped with an unexpected error.\n{traceback.format_exc()}"
        raise _failure(cause + resume, code=3) from None


def _failure(message: str, code: int) -> typer.Exit:
    new_console(stderr=True).print(f"Error: {message}", soft_wrap=True)
    return typer.Exit(code)
