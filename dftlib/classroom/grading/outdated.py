"""Find the grades that are out of date, which `dftlib export` must not write.

Only the submission, the tests and the late policy are compared with what was graded. Another
version of dftlib, or another seed or time limit, leaves a grade standing.

A grade may also come from `nbgrader autograde`. That keeps no record, but it copies the submission
to autograded/, so the two folders are compared instead.
"""

import math
import os
import shlex
from contextlib import suppress
from pathlib import Path

from nbgrader import utils

from dftlib.classroom.course import Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.job import Cell
from dftlib.classroom.files import Manifest
from dftlib.classroom.grading.assignment import files_beside_source, source_notebooks
from dftlib.classroom.grading.changes import TrackedCell, cell_digests, read_version, source_edits
from dftlib.classroom.grading.gradebook import AssignmentGradebook, SubmissionGrades
from dftlib.classroom.grading.scores import RECEIPTS, read_files
from dftlib.classroom.grading.storage import (
    GradingRecord,
    digest,
    files_digest,
    history_path,
    import_marker_path,
    read_record,
    record_path,
)
from dftlib.classroom.lms.export import StaleGrade
from dftlib.classroom.lms.submitted import (
    Submission,
    excluded_students,
    list_submissions,
    read_import_records,
)
from dftlib.classroom.notebooks import grade_id, parse_notebook

# nbgrader writes this in a cell that the student deleted. A test checks that it still does.
ADDED_BACK = "was added back by nbgrader"


def stale_grades(course: Course, name: str) -> list[StaleGrade]:
    """Return an assignment's grades that are out of date, each with a note of what to run."""
    with course.gradebook() as database:
        gradebook = AssignmentGradebook(course, database, database.find_assignment(name))
        with gradebook.transaction():
            return _Audit(course, gradebook).stale_grades()


class _Audit:
    """Compares each student's grade with the present submission, tests and late policy."""

    def __init__(self, course: Course, gradebook: AssignmentGradebook) -> None:
        self._course, self._gradebook, self._name = course, gradebook, gradebook.assignment.name
        self._command = f"`dftlib grade {shlex.quote(self._name)}`"
        self._source_files = files_beside_source(course, self._name)
        self._source_digest = files_digest(self._source_files)

    def stale_grades(self) -> list[StaleGrade]:
        course, name = self._course, self._name
        submissions, grades = list_submissions(course, name), self._gradebook.read()
        refusals = {s: each.refusal for s, each in read_import_records(course, name).items()}
        for_everyone, found = self._unfinished_import() or self._edited_source(), []
        for student in sorted({*submissions, *grades} - excluded_students(course)):
            submission, record = submissions.get(student), read_record(course, name, student)
            if record and self._is_regraded_by_nbgrader(record):
                record = None
            if note := self._why_ungradable(submission, record, refusals.get(student)):
                found.append(StaleGrade(name, student, note, withheld=student in grades))
            elif note := for_everyone or self._why_stale(submission, record, grades.get(student)):
                found.append(StaleGrade(name, student, note))
        return found

    def _unfinished_import(self) -> str | None:
        marker = import_marker_path(self._course, self._name)
        if not marker.is_file():
            return None
        command = shlex.join(["dftlib", "grade", self._name, os.fsdecode(marker.read_bytes())])
        return (
            f"An import was cut short, so newer submissions may be missing. Run `{command}`. If "
            f"you did not mean to import that, delete {marker.relative_to(self._course.root)}."
        )

    def _edited_source(self) -> str | None:
        course, name = self._course, self._name
        # Release 0.1.0 of `teach` refreshed a source unasked. That is no edit of the instructor's.
        with suppress(UsageError, ValueError):  # it may not be a folder that `teach` made
            sources = [
                p.relative_to(course.root).as_posix() for p in source_notebooks(course, name)
            ]
            is_untouched = all(map(Manifest.read(course.root).is_untouched, sources))
            if is_untouched and not history_path(course, name).exists():
                return None
        if not (edits := source_edits(course, self._gradebook.assignment)):
            return None
        return (
            f"The source has edits that are not applied yet: {'; '.join(edits)}. Run "
            f"`dftlib update {shlex.quote(name)}`, and then {self._command}."
        )

    def _why_ungradable(
        self, submission: Submission | None, record: GradingRecord | None, refusal: str | None
    ) -> str | None:
        """Say why the latest submission has no grade, if grading it again would not help."""
        if not record or not submission:
            return None
        if not record.notebooks:
            failed, cause = record.work, " ".join(record.remarks.problems)
        elif refusal and record.superseded:  # what was graded should have been replaced
            failed, cause = record.superseded, refusal
        else:
            return None
        # Format 1 has no digest of a submission that was refused.
        if self._digest_of(submission) != failed and (failed or not submission.refusal):
            return None
        place = os.path.relpath(submission.folder, self._course.root)
        return (
            f"The latest submission could not be graded. {cause} Put the right notebook in "
            f"{place}, and run {self._command}."
        )

    def _why_stale(
        self,
        submission: Submission | None,
        record: GradingRecord | None,
        grades: SubmissionGrades | None,
    ) -> str | None:
        advice = f"Run {self._command}."
        if not grades:
            return f"The submission has not been graded. {advice}"
        if not submission:
            advice = f"Put the submission back in submitted/, and run {self._command}."
        elif self._is_newer(submission, record, grades):
            return f"A newer submission has not been graded. {advice}"
        if record and not record.notebooks:  # the submission that failed has been taken away
            record = None
        changed = self._changed_tests(record, grades) + self._changed_files(record, grades)
        if changed:
            names = ", ".join(dict.fromkeys(changed))
            return f"Since the submission was graded, {names} changed. {advice}"
        if marks := sorted({cell for nb in grades.notebooks.values() for cell in nb.provisional}):
            return (
                f"The answer or its test changed after you marked {', '.join(marks)}. In "
                f"Formgrader, change the mark or press Resolve. Then run {self._command}."
            )
        if self._is_penalty_stale(submission, record, grades):
            return f"The late penalty does not fit the latest marks or dates. {advice}"
        return None

    def _is_newer(
        self, submission: Submission, record: GradingRecord | None, grades: SubmissionGrades
    ) -> bool:
        if submission.time and submission.time != grades.row.timestamp:
            return True
        if record:
            return not record.notebooks or self._digest_of(submission) != record.work
        return self._differs_from_nbgraders_copy(submission)

    def _digest_of(self, submission: Submission) -> str:
        try:
            return files_digest(read_files(self._course, submission))
        except (UsageError, OSError):
            return ""

    def _changed_tests(self, record: GradingRecord | None, grades: SubmissionGrades) -> list[str]:
        """Name the cells whose code or points are not those that the grade came from."""
        changed = []
        for name, current in self._gradebook.digests.items():
            recorded = record.notebook(name) if record else None
            if name not in grades.notebooks or (record and not recorded):
                changed.append(f"{name}.ipynb")
                continue
            path = self._autograded(grades.row.student_id, name)
            used = (recorded and recorded.tests) or cell_digests(read_version(path).cells)
            changed += [cell for cell in used if used[cell] != current.get(cell)]
            rows = grades.notebooks[name].cells
            tests = {c.name: c.points for c in self._gradebook.cells[name] if c.role == "test"}
            if recorded:
                changed += [cell for cell in current if used and cell not in used]
                then = {test.test: (test.points, test.max_points) for test in recorded.findings}
                now = {test: (rows[test].row.auto_score, tests[test]) for test in tests}
                changed += [test for test in then | now if then.get(test) != now.get(test)]
            elif used:  # `nbgrader autograde` does not put back a cell that the student deleted
                changed += [test for test in tests if test not in used and not rows[test].has_score]
        return changed

    def _changed_files(self, record: GradingRecord | None, grades: SubmissionGrades) -> list[str]:
        """Name the files beside the source that are newer than the grade. Tests may use them."""
        if record and record.source_files:
            is_same = record.source_files == self._source_digest
            return [] if is_same else ["a file beside the source"]
        course, student = self._course, grades.row.student_id
        written = [self._autograded(student, name) for name in self._gradebook.cells]
        graded_at = max(map(_modified, [record_path(course, self._name, student), *written]))
        source = course.folder("source", ".", self._name)
        copies = course.folder("autograded", student, self._name)  # by `nbgrader autograde`
        return [
            name
            for name, content in self._source_files.items()
            if 0 < graded_at < _modified(source / name) and not _holds(copies / name, content)
        ]

    def _is_penalty_stale(
        self, submission: Submission | None, record: GradingRecord | None, grades: SubmissionGrades
    ) -> bool:
        has_policy = {"LateSubmissionPlugin", "AssignLatePenalties"} & self._course.config.keys()
        if not has_policy and not record:
            return False  # the penalties, if any, were not made by a policy
        for notebook in grades.notebooks.values():
            was_late = notebook.row.late_submission_penalty is not None
            marked_late = submission.marked_late if submission else was_late
            due = self._gradebook.late_penalty(grades, notebook, marked_late)
            if not math.isclose(due or 0, notebook.penalty):
                return True
        return False

    def _is_regraded_by_nbgrader(self, record: GradingRecord) -> bool:
        """Return whether `nbgrader autograde` has written the notebooks since our record."""
        recorded_at = _modified(record_path(self._course, self._name, record.student))
        for name in self._gradebook.cells:
            path, recorded = self._autograded(record.student, name), record.notebook(name)
            if recorded and path.is_file() and digest(path.read_bytes()) != recorded.digest:
                return True
            if not recorded and _modified(path) > recorded_at:
                return True
        return False

    def _differs_from_nbgraders_copy(self, submission: Submission) -> bool:
        copies = self._course.folder("autograded", submission.student, self._name)
        notebooks = {f"{name}.ipynb": cells for name, cells in self._gradebook.cells.items()}
        graded_at = max(_modified(copies / name) for name in notebooks)
        if not graded_at:  # nbgrader removes the folder when it fails
            return True
        ignored = self._course.directory.ignore
        for path in map(Path, utils.find_all_files(str(submission.folder), ignored)):
            name = path.relative_to(submission.folder).as_posix()
            if name in RECEIPTS or not path.is_file():
                continue
            if name in notebooks:
                # A course's own preprocessors may alter the copy, so only a newer file is compared.
                # One that is copied in may keep its old modification time, but not its ctime.
                is_newer = max(_modified(path), path.stat().st_ctime) > graded_at
                if is_newer and _answers_differ(path, copies / name, notebooks[name]):
                    return True
            elif _modified(path) > graded_at:  # the student's code may have altered the copy
                content = path.read_bytes()
                if not _holds(copies / name, content) and content != self._source_files.get(name):
                    return True
        return False

    def _autograded(self, student: str, notebook: str) -> Path:
        return self._course.notebook("autograded", student, self._name, notebook)


def _answers_differ(submitted: Path, copy: Path, tracked: list[TrackedCell]) -> bool:
    """Locked cells are left out, because nbgrader puts the instructor's in their place."""
    locked = {cell.name for cell in tracked if cell.locked}

    def only_in(cells: list[Cell], others: list[Cell]) -> set[str]:
        own = {cell["source"] for cell in cells if grade_id(cell) not in locked}
        return own - {cell["source"] for cell in others}

    sent, copied = _read_cells(submitted), _read_cells(copy)
    gone = [source for source in only_in(copied, sent) if ADDED_BACK not in source]
    return not sent or bool(gone or only_in(sent, copied))


def _read_cells(path: Path) -> list[Cell]:
    """A notebook that is missing or broken has none."""
    try:
        return list(parse_notebook(path.read_bytes(), path.name)["cells"])
    except (OSError, UsageError):
        return []


def _modified(path: Path) -> float:
    return path.stat().st_mtime if path.is_file() else 0.0


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content
