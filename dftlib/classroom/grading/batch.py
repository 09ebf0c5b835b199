"""Grade one assignment for a class."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from nbgrader.api import Student
from sqlalchemy.exc import SQLAlchemyError

from dftlib.classroom.course import Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution import wire
from dftlib.classroom.execution.choosing import is_for
from dftlib.classroom.execution.job import Job, LiveTests, Outcome, Plan, Remarks
from dftlib.classroom.execution.launching import LaunchFailed
from dftlib.classroom.grading.ledger import Ledger
from dftlib.classroom.grading.options import Options, remembered
from dftlib.classroom.grading.pages import Pages
from dftlib.classroom.grading.planning import edited_tests, make_plan, model_files
from dftlib.classroom.grading.registrar import Registrar, Standing, Work, read_work
from dftlib.classroom.grading.rehearsal import rehearse
from dftlib.classroom.grading.results import Batch, Result, result_of, tests_run_beside
from dftlib.classroom.grading.runners import Runner
from dftlib.classroom.grading.staleness import noting_import, stale_grades
from dftlib.classroom.lms import Identity, Submission, import_submissions
from dftlib.classroom.update.transaction import finish_update

_NOT_HONOURED = (
    "sanitize_preprocessors",
    "autograde_preprocessors",
    "pre_convert_hook",
    "post_convert_hook",
)


@dataclass(frozen=True)
class Listener:
    waiting: Callable[[], None] = lambda: None  # for another run to finish
    progress: Callable[[int, int], None] = lambda done, total: None


def grade_class(
    course: Course,
    assignment: str,
    given: Path | None,
    options: Options,
    runner: Runner,
    listener: Listener = Listener(),  # noqa: B008
) -> Batch:
    with course.lock(listener.waiting), course.gradebook(Ledger) as ledger:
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
        self, course: Course, ledger: Ledger, name: str, options: Options, runner: Runner
    ) -> None:
        self._course, self._ledger, self._runner = course, ledger, runner
        assignment = course.assignment(ledger, name)
        self._options, self._warnings = remembered(course, assignment.name, options)
        self._plan: Plan = make_plan(course, assignment, self._options)
        self._warnings += edited_tests(course, assignment)
        self._registrar = Registrar(course, ledger, self._plan)
        self._pages = Pages(course, self._plan)
        self._running: dict[Future[Outcome], Callable[[Outcome], None]] = {}
        self._live: LiveTests | None = None  # known once the model solution has been graded

    def grade(self, given: Path | None, listener: Listener) -> Batch:
        plan, students = self._plan, self._ledger.db.query(Student).all()
        self._names = {each.id: _full_name(each.first_name, each.last_name) for each in students}
        known = [Identity(s.id, self._names[s.id], s.lms_user_id or "") for s in students]
        zone, fits = self._options.timezone, partial(is_for, plan.templates)
        taking = partial(
            import_submissions, self._course, plan.assignment, given, zone, known, fits
        )
        intake = noting_import(self._course, plan.assignment, given, taking)
        tests = [slot for each in plan.templates for slot in each.tests]
        worth = sum(float(slot.cell["metadata"]["nbgrader"]["points"]) for slot in tests)
        self._batch = batch = Batch(plan.assignment, intake.kind, worth, strays=intake.unclaimed)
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
        work = Work()
        try:
            files = self._files(submission)
            work = Work.of(files)
            self._check(submission)
            if not self._options.force and (
                kept := self._registrar.current(submission.student, work.digest)
            ):
                self._batch.unchanged += 1
                return self._publish(submission, self._registrar.update(submission, kept))
            job = wire.dumps(Job(self._plan, files, self._live or LiveTests()))
        except (_Refused, wire.NotPlain) as refusal:
            return self._finish(submission, work, Outcome([], Remarks(problems=[str(refusal)])))
        future = self._runner.submit(job)
        if self._live is None:  # at the same time as the first job, which then usually stands
            model = model_files(self._course, self._plan)
            self._live, warnings = rehearse(self._plan, model, self._run, self._registrar)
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

    def _run(self, job: Job) -> Outcome:
        future = self._runner.submit(wire.dumps(job))
        while not wait([future], 1).done:
            self._runner.check()
        return future.result()

    def _finish(self, submission: Submission, work: Work, outcome: Outcome) -> None:
        self._publish(submission, self._registrar.enter(submission, work, outcome))

    def _publish(self, submission: Submission, standing: Standing) -> None:
        name = self._names.get(submission.student) or _full_name(
            submission.first_name, submission.last_name
        )
        result = result_of(standing, submission, name)
        self._pages.write_feedback(submission, standing, result)
        self._batch.results.append(result)

    def _earlier_results(self) -> list[Result]:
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

    def _with_note(self, result: Result, note: str | None) -> Result:
        """`note` says why the result is out of date."""
        if result.findings is None or note is None:
            return result
        tests = [slot.name for each in self._plan.templates for slot in each.tests]
        if [each.test for each in result.findings] != tests:  # it has no place in the tables
            return replace(result, findings=None, total=None, problem=note)
        return result if result.provisional else replace(result, doubts=[*result.doubts, note])


class _Refused(Exception):
    """One student's work cannot be graded."""


def _full_name(first: str | None, last: str | None) -> str:
    return " ".join(filter(None, (first, last)))
