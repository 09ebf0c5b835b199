"""Grade one assignment for a class."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from functools import partial
from pathlib import Path

from nbgrader.api import Assignment, Student
from sqlalchemy.exc import SQLAlchemyError

from dftlib.classroom.course import Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution import wire
from dftlib.classroom.execution.job import GradingPlan, Job, JobResult, LiveTests, Remarks
from dftlib.classroom.execution.processes import LaunchFailed
from dftlib.classroom.execution.recognition import is_notebook_for
from dftlib.classroom.execution.runners import Runner
from dftlib.classroom.grading.assignment import REGENERATE, make_plan, model_files
from dftlib.classroom.grading.changes import unapplied
from dftlib.classroom.grading.gradebook import ClassGradebook
from dftlib.classroom.grading.outdated import noting_import, stale_grades
from dftlib.classroom.grading.reports import (
    ClassResults,
    Pages,
    ProgressListener,
    StudentResult,
    result_of,
    tests_run_beside,
)
from dftlib.classroom.grading.scores import ScoreRecorder, StudentGrades, SubmittedFiles, read_work
from dftlib.classroom.grading.storage import GradingOptions, remembered
from dftlib.classroom.grading.update import finish_update
from dftlib.classroom.grading.validate_solution import validate_solution
from dftlib.classroom.lms import Identity, Submission, import_submissions

_NOT_HONOURED = (
    "sanitize_preprocessors",
    "autograde_preprocessors",
    "pre_convert_hook",
    "post_convert_hook",
)


def grade_class(
    course: Course,
    assignment: str,
    given: Path | None,
    options: GradingOptions,
    runner: Runner,
    listener: ProgressListener = ProgressListener(),  # noqa: B008
) -> ClassResults:
    with course.lock(listener.waiting), course.gradebook(ClassGradebook) as ledger:
        try:
            finish_update(course)
            return _Grading(course, ledger, assignment, options, runner).grade(given, listener)
        except SQLAlchemyError as error:
            raise LaunchFailed(f"The gradebook fails: {getattr(error, 'orig', error)}.") from None
        except OSError as error:
            raise LaunchFailed(
                f"{error.filename or 'A file'}: {error.strerror or error}."
            ) from None


class _Grading:
    def __init__(
        self,
        course: Course,
        ledger: ClassGradebook,
        name: str,
        options: GradingOptions,
        runner: Runner,
    ) -> None:
        self._course, self._ledger, self._runner = course, ledger, runner
        assignment = course.assignment(ledger, name)
        self._options, self._warnings = remembered(course, assignment.name, options)
        self._plan: GradingPlan = make_plan(course, assignment, self._options)
        self._warnings += edited_tests(course, assignment)
        self._registrar = ScoreRecorder(course, ledger, self._plan)
        self._pages = Pages(course, self._plan)
        self._running: dict[Future[JobResult], Callable[[JobResult], None]] = {}
        self._live: LiveTests | None = None  # known once the model solution has been graded

    def grade(self, given: Path | None, listener: ProgressListener) -> ClassResults:
        plan, students = self._plan, self._ledger.db.query(Student).all()
        self._names = {each.id: _full_name(each.first_name, each.last_name) for each in students}
        known = [Identity(s.id, self._names[s.id], s.lms_user_id or "") for s in students]
        zone, fits = self._options.timezone, partial(is_notebook_for, plan.notebooks)
        taking = partial(
            import_submissions, self._course, plan.assignment, given, zone, known, fits
        )
        intake = noting_import(self._course, plan.assignment, given, taking)
        tests = [slot for each in plan.notebooks for slot in each.tests]
        worth = sum(float(slot.cell["metadata"]["nbgrader"]["points"]) for slot in tests)
        self._batch = batch = ClassResults(
            plan.assignment, intake.kind, worth, strays=intake.unclaimed
        )
        batch.warnings += (
            self._warnings
            + intake.notes
            + [
                f"Autograde.{each} is set, but only `nbgrader autograde` uses it."
                for each in _NOT_HONOURED
                if each in self._course.config.Autograde
            ]
        )
        waiting = deque(intake.submissions)
        while waiting or self._running:
            listener.progress(len(batch.results), len(intake.submissions))
            # One job ahead of the workers keeps them busy, and few submissions in memory.
            if waiting and len(self._running) <= self._runner.width():
                self._begin(waiting.popleft())
            else:
                self._runner.check()
                for future in wait(self._running, 1, FIRST_COMPLETED).done:
                    self._running.pop(future)(future.result())
        listener.progress(len(batch.results), len(intake.submissions))
        batch.results.sort(key=lambda result: result.student)
        earlier = self._earlier_results()
        batch.warnings += tests_run_beside([*batch.results, *earlier])
        self._pages.write_report(batch, earlier)
        return batch

    def _begin(self, submission: Submission) -> None:
        work = SubmittedFiles()
        try:
            files = self._files(submission)
            work = SubmittedFiles.of(files)
            self._check(submission)
            if not self._options.force and (
                kept := self._registrar.current(submission.student, work.digest)
            ):
                self._batch.unchanged += 1
                return self._publish(submission, self._registrar.update(submission, kept))
            job = wire.dumps(Job(self._plan, files, self._live or LiveTests()))
        except (_Refused, wire.NotPlain) as refusal:
            return self._finish(submission, work, JobResult([], Remarks(problems=[str(refusal)])))
        future = self._runner.submit(job)
        if self._live is None:  # at the same time as the first job, which then usually stands
            model = model_files(self._course, self._plan)
            self._live, warnings = validate_solution(self._plan, model, self._run, self._registrar)
            self._batch.warnings += warnings
            if self._live != LiveTests():
                future = self._runner.submit(wire.dumps(Job(self._plan, files, self._live)))
        self._running[future] = partial(self._finish, submission, work)

    def _check(self, submission: Submission) -> None:
        if submission.refusal:
            raise _Refused(submission.refusal)
        is_open = self._course.config.Autograde.get("create_student", True)
        if not is_open and submission.student not in self._names:
            raise _Refused("No such student is in the gradebook, and create_student is off.")

    def _files(self, submission: Submission) -> dict[str, bytes]:
        try:
            return read_work(self._course, submission.folder)
        except (UsageError, OSError) as error:
            raise _Refused(submission.refusal or str(error)) from None

    def _run(self, job: Job) -> JobResult:
        future = self._runner.submit(wire.dumps(job))
        while not wait([future], 1).done:
            self._runner.check()
        return future.result()

    def _finish(self, submission: Submission, work: SubmittedFiles, outcome: JobResult) -> None:
        self._publish(submission, self._registrar.enter(submission, work, outcome))

    def _publish(self, submission: Submission, standing: StudentGrades) -> None:
        name = self._names.get(submission.student) or _full_name(
            submission.first_name, submission.last_name
        )
        result = result_of(standing, submission, name)
        self._pages.write_feedback(submission, standing, result)
        self._batch.results.append(result)

    def _earlier_results(self) -> list[StudentResult]:
        """The report is of the whole class, even after a run on one late notebook."""
        now = {result.student for result in self._batch.results}
        standings = map(self._registrar.standing, self._registrar.records.apart_from(now))
        results = [
            result_of(each, None, self._names[each.record.student])
            for each in standings
            if each.record.student in self._names and (each.sheets or not each.record.notebooks)
        ]
        doubts = stale_grades(self._course, self._plan.assignment) if results else []
        notes = {each.student: each.note for each in doubts}
        return [self._with_note(each, notes.get(each.student)) for each in results]

    def _with_note(self, result: StudentResult, note: str | None) -> StudentResult:
        """`note` says why the result is out of date."""
        if result.findings is None or note is None:
            return result
        tests = [slot.name for each in self._plan.notebooks for slot in each.tests]
        if [each.test for each in result.findings] != tests:  # it has no place in the tables
            return replace(result, findings=None, total=None, problem=note)
        return result if result.provisional else replace(result, doubts=[*result.doubts, note])


class _Refused(Exception):
    """One student's work cannot be graded."""


def _full_name(first: str | None, last: str | None) -> str:
    return " ".join(filter(None, (first, last)))


def edited_tests(course: Course, assignment: Assignment) -> list[str]:
    """A warning, if the source's tests or points are not those in the gradebook."""
    if not (changes := unapplied(course, assignment, with_text=False)):
        return []
    return [
        f"The source was edited after the assignment was generated: {'; '.join(changes)}. "
        "Grading uses the earlier version until you apply that. "
        + REGENERATE.format(assignment.name)
    ]
