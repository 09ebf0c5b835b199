"""`dftlib grade`: grade one assignment for a class.

This process only reads files and saves results. A `Runner` runs the students' code, several
submissions at a time, and each result is saved as soon as it comes back.
"""

import json
import os
import sys
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import redirect_stdout
from dataclasses import replace
from functools import partial
from pathlib import Path

from nbgrader.api import Assignment, Gradebook
from sqlalchemy.exc import SQLAlchemyError

from dftlib.classroom.course import Course, find_course
from dftlib.classroom.errors import LaunchFailed, UsageError
from dftlib.classroom.execution import wire
from dftlib.classroom.execution.job import Job, JobResult, LiveTests, Remarks
from dftlib.classroom.execution.recognition import is_notebook_for
from dftlib.classroom.execution.runners import Runner, wait_for
from dftlib.classroom.files import write_atomically
from dftlib.classroom.grading.assignment import make_plan, model_solution_files
from dftlib.classroom.grading.changes import source_edits
from dftlib.classroom.grading.gradebook import AssignmentGradebook
from dftlib.classroom.grading.outdated import stale_grades
from dftlib.classroom.grading.reports import (
    ClassResults,
    PageWriter,
    StudentResult,
    live_test_warnings,
    progress_bar,
    show_summary,
    student_result,
)
from dftlib.classroom.grading.scores import SavedGrades, ScoreRecorder, SubmittedFiles, read_files
from dftlib.classroom.grading.storage import (
    GradingOptions,
    import_marker_path,
    read_record,
    remember_options,
)
from dftlib.classroom.grading.typed_ids import id_doubts
from dftlib.classroom.grading.update import finish_update
from dftlib.classroom.grading.validate_solution import validate_solution
from dftlib.classroom.lms.identity import Identity, full_name
from dftlib.classroom.lms.submitted import ImportResult, Submission, import_submissions
from dftlib.classroom.notebooks import cell_points
from dftlib.classroom.terminal import new_console

_IGNORED_SETTINGS = (
    "sanitize_preprocessors",
    "autograde_preprocessors",
    "pre_convert_hook",
    "post_convert_hook",
)


def grade_command(
    folder: Path | None,
    assignment: str,
    given: Path | None,
    options: GradingOptions,
    runner: Runner,
    as_json: bool,
) -> int:
    """Grade in the course that `folder` names, print a summary, and return the exit code."""
    with redirect_stdout(sys.stderr):  # the course's settings may print
        course = find_course(folder)
        with progress_bar(new_console(stderr=True)) as progress:
            results = grade_class(course, assignment, given, options, runner, progress)
    show_summary(new_console(stderr=as_json), results)
    if as_json:
        print(json.dumps(results.as_json(), indent=2))
    return 0 if results.is_complete else 1


def grade_class(
    course: Course,
    assignment: str,
    given: Path | None,
    options: GradingOptions,
    runner: Runner,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> ClassResults:
    """Grade the submissions in `given`, or else all those in submitted/.

    `progress` is told how many submissions are done, out of how many.
    """
    with course.lock(), course.gradebook() as database:
        try:
            finish_update(course)
            row = course.assignment(database, assignment)
            return _ClassGrader(course, database, row, options, runner).grade(given, progress)
        except SQLAlchemyError as error:
            raise LaunchFailed(f"The gradebook failed: {getattr(error, 'orig', error)}.") from None
        except OSError as error:
            cause = f"{error.filename or 'A file'}: {error.strerror or error}."
            raise LaunchFailed(cause) from None


class _ClassGrader:
    """One run of `dftlib grade`."""

    def __init__(
        self,
        course: Course,
        database: Gradebook,
        assignment: Assignment,
        options: GradingOptions,
        runner: Runner,
    ) -> None:
        self._course, self._runner = course, runner
        self._options, remembered = remember_options(course, assignment.name, options)
        self._plan = make_plan(course, assignment, self._options)
        self._warnings = _warnings_about(course, assignment, remembered)
        self._tests = [test for notebook in self._plan.notebooks for test in notebook.tests]
        self._gradebook = AssignmentGradebook(course, database, assignment)
        self._recorder = ScoreRecorder(course, self._gradebook, self._plan)
        self._pages = PageWriter(course, self._plan)
        self._running: dict[Future[JobResult], tuple[Submission, SubmittedFiles]] = {}
        self._live: LiveTests | None = None  # known once the model solution has been graded

    def grade(self, given: Path | None, progress: Callable[[int, int], None]) -> ClassResults:
        course, name = self._course, self._plan.assignment
        with self._gradebook.transaction():
            students = self._gradebook.students()
        self._names = {student.id: student.name for student in students}
        imported = self._import(given, students)
        self._run = run = ClassResults(
            name,
            origin=imported.kind,
            max_points=sum(cell_points(test.cell) or 0.0 for test in self._tests),
            warnings=self._warnings + imported.notes,
            unclaimed=imported.unclaimed,
            report=course.root / "reports" / f"{name}.html",
            feedback=course.root / course.directory.feedback_directory,
        )

        queue, total = deque(imported.submissions), len(imported.submissions)
        while queue or self._running:
            progress(len(run.results), total)
            # One job ahead of the workers keeps them busy, and few submissions in memory.
            if queue and len(self._running) <= self._runner.width():
                self._start(queue.popleft())
            else:
                self._runner.check()
                for future in wait(self._running, 1, FIRST_COMPLETED).done:
                    self._finish(*self._running.pop(future), future.result())
        progress(len(run.results), total)

        run.results.sort(key=lambda result: result.student)
        earlier = self._earlier_results()
        run.warnings += live_test_warnings([*run.results, *earlier])
        earlier = self._with_id_doubts(earlier)
        self._pages.write_report(run, earlier)
        return run

    def _with_id_doubts(self, earlier: list[StudentResult]) -> list[StudentResult]:
        """List the students of this run, and the `earlier` ones, who used someone else's id."""
        typed = {
            each.student: sorted({test.student_id for test in each.findings or []} - {""})
            for each in [*self._run.results, *earlier]
        }
        if not any(typed.values()):
            return earlier
        with self._gradebook.transaction():
            doubts, warnings = id_doubts(typed, self._gradebook.students())
        self._run.warnings += warnings
        self._run.results, earlier = (
            [replace(each, doubts=doubts[each.student] + each.doubts) for each in results]
            for results in (self._run.results, earlier)
        )
        return earlier

    def _import(self, given: Path | None, students: list[Identity]) -> ImportResult:
        """Bring `given` into submitted/.

        If that is cut short, a marker file stays behind, so that `dftlib export` knows that newer
        submissions may be missing.
        """
        course, name = self._course, self._plan.assignment
        zone, fits = self._options.timezone, partial(is_notebook_for, self._plan.notebooks)
        run_import = partial(import_submissions, course, name, given, zone, students, fits)
        submitted = os.path.realpath(course.root / course.directory.submitted_directory)
        place = given and Path(os.path.realpath(given.expanduser()))
        if not place or place == course.root or place.is_relative_to(submitted):
            return run_import()
        marker = import_marker_path(course, name)
        if is_first := not marker.exists():
            write_atomically(marker, os.fsencode(place))
        try:
            imported = run_import()
        except UsageError as error:
            if is_first and not isinstance(error.__context__, OSError):  # refused before any write
                marker.unlink()
            raise
        # One student's file is no sign that the rest of the class has come in.
        if is_first or len(imported.submissions) > 1 or marker.read_bytes() == os.fsencode(place):
            marker.unlink()
        return imported

    def _start(self, submission: Submission) -> None:
        """Send a submission to the runner, unless it is unchanged or cannot be graded."""
        try:
            contents = read_files(self._course, submission)
        except (UsageError, OSError) as error:
            return self._refuse(submission, SubmittedFiles(), submission.refusal or str(error))
        files = SubmittedFiles.of(contents)
        if cause := submission.refusal or self._why_not_enrolled(submission.student):
            return self._refuse(submission, files, cause)
        if not self._options.force and (saved := self._recorder.reuse(submission, files)):
            self._run.unchanged += 1
            return self._publish(submission, saved)
        try:
            job = wire.dumps(Job(self._plan, contents, self._live or LiveTests()))
        except wire.NotPlain as error:
            return self._refuse(submission, files, str(error))
        future = self._runner.submit(job)
        if self._live is None:  # at the same time as the first job, whose result usually stands
            model = model_solution_files(self._course, self._plan)
            self._live, warnings = validate_solution(
                self._plan, model, self._run_job, self._recorder
            )
            self._run.warnings += warnings
            if self._live != LiveTests():
                future = self._runner.submit(wire.dumps(Job(self._plan, contents, self._live)))
        self._running[future] = submission, files

    def _why_not_enrolled(self, student: str) -> str | None:
        if student in self._names or self._course.config.Autograde.get("create_student", True):
            return None
        return (
            "No such student is in the gradebook, and Autograde.create_student is off. Add the "
            "student in Formgrader, and grade again."
        )

    def _run_job(self, job: Job) -> JobResult:
        return wait_for(self._runner, self._runner.submit(wire.dumps(job)))

    def _refuse(self, submission: Submission, files: SubmittedFiles, cause: str) -> None:
        self._finish(submission, files, JobResult([], Remarks(problems=[cause])))

    def _finish(self, submission: Submission, files: SubmittedFiles, result: JobResult) -> None:
        self._publish(submission, self._recorder.save(submission, files, result))

    def _publish(self, submission: Submission, saved: SavedGrades) -> None:
        name = self._names.get(submission.student)
        name = name or full_name(submission.first_name, submission.last_name)
        self._pages.write_feedback(submission, saved, name)
        self._run.results.append(student_result(saved, name, submission))

    def _earlier_results(self) -> list[StudentResult]:
        """Return the results of students who are not in this run, such as a run on one notebook."""
        course, name = self._course, self._plan.assignment
        others = sorted(self._names.keys() - {result.student for result in self._run.results})
        records = list(filter(None, (read_record(course, name, student) for student in others)))
        if not records:
            return []
        with self._gradebook.transaction():
            grades = {student: each.notebooks for student, each in self._gradebook.read().items()}
        notes = {each.student: each.note for each in stale_grades(course, name)}
        results = []
        for record in records:
            if record.student in grades or not record.notebooks:
                saved = SavedGrades(record, grades.get(record.student, {}))
                result = student_result(saved, self._names[record.student])
                results.append(self._with_note(result, notes.get(record.student)))
        return results

    def _with_note(self, result: StudentResult, note: str | None) -> StudentResult:
        """Add the note, if there is one, that says why an earlier result is out of date."""
        if result.findings is None or note is None:
            return result
        if [test.test for test in result.findings] != [test.name for test in self._tests]:
            return replace(result, findings=None, total=None, problem=note)  # it fits no table
        return result if result.provisional else replace(result, doubts=[*result.doubts, note])


def _warnings_about(course: Course, assignment: Assignment, remembered: str) -> list[str]:
    """Say where this run may not grade as the instructor expects."""
    warnings = [f"Graded with {remembered}, as in an earlier run."] if remembered else []
    if edits := source_edits(course, assignment):
        warnings.append(
            f"The source was edited after the hand-out was generated: {'; '.join(edits)}. Grading "
            f"uses the earlier version until you run `dftlib update {assignment.name}`."
        )
    return warnings + [
        f"Autograde.{setting} is set, but only `nbgrader autograde` uses it."
        for setting in _IGNORED_SETTINGS
        if setting in course.config.Autograde
    ]
