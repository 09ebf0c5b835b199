"""Find the grades that are out of date, which `dftlib export` must not write.

Only the work, the tests and the late policy are compared with what was graded. Another version
of dftlib, or another seed or time limit, leaves a grade standing.
"""

import math
import os
import shlex
from collections import defaultdict
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from nbgrader import api, utils
from sqlalchemy import select
from sqlalchemy.orm import selectinload

from dftlib.classroom.course import QUIET, Course
from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.job import Cell
from dftlib.classroom.files import write_atomically
from dftlib.classroom.grading.assignment import files_beside
from dftlib.classroom.grading.changes import edits_to_apply
from dftlib.classroom.grading.gradebook import ApplyLatePolicy, is_provisional
from dftlib.classroom.grading.scores import RECEIPTS, read_work
from dftlib.classroom.grading.storage import (
    GradingRecord,
    RecordStore,
    cell_digest,
    cell_digests,
    digest,
    work_digest,
)
from dftlib.classroom.lms import (
    ImportRecord,
    ImportResult,
    StaleGrade,
    Submission,
    excluded_students,
    list_submissions,
    read_import_records,
)
from dftlib.classroom.notebooks import nbgrader_metadata, parse_notebook


def stale_grades(course: Course, assignment: str) -> list[StaleGrade]:
    """Each has a note that says what to run."""
    with course.gradebook() as gradebook:
        return _Audit(course, gradebook, gradebook.find_assignment(assignment)).doubts()


def noting_import(
    course: Course, assignment: str, given: Path | None, run_import: Callable[[], ImportResult]
) -> ImportResult:
    """An import that is cut short leaves a note, as some newer work is not in submitted/ yet."""
    submitted = os.path.realpath(course.root / course.directory.submitted_directory)
    place = given and Path(os.path.realpath(given.expanduser()))
    if not place or place == course.root or place.is_relative_to(submitted):
        return run_import()
    note = _import_note(course, assignment)
    if is_first := not note.exists():
        write_atomically(note, os.fsencode(place))
    try:
        intake = run_import()
    except UsageError as error:
        if is_first and not isinstance(error.__context__, OSError):  # refused before any write
            note.unlink()
        raise
    # One student's file is no sign that the rest of the class has come in.
    if is_first or len(intake.submissions) > 1 or note.read_bytes() == os.fsencode(place):
        note.unlink()
    return intake


def _import_note(course: Course, assignment: str) -> Path:
    return course.private / "importing" / assignment


class _Audit:
    def __init__(self, course: Course, gradebook: api.Gradebook, assignment: Any) -> None:
        self._course, self._assignment, self._name = course, assignment, assignment.name
        self._grade = f"`dftlib grade {shlex.quote(self._name)}`"
        self._records = RecordStore(course, self._name)
        self._imported = read_import_records(course, self._name)
        self._notebooks = {each.name: each for each in assignment.notebooks}
        self._tests = {name: _tests_in(each) for name, each in self._notebooks.items()}
        self._source_files = files_beside(course, "source", self._name)
        self._source_digest = work_digest(self._source_files)
        self._has_policy = {"LateSubmissionPlugin", "AssignLatePenalties"} & course.config.keys()
        self._policy = ApplyLatePolicy(config=course.config, log=QUIET)
        entries = gradebook.db.query(api.SubmittedAssignment).filter_by(assignment_id=assignment.id)
        with_notebooks = entries.options(selectinload(api.SubmittedAssignment.notebooks))
        self._entries = {each.student_id: each for each in with_notebooks}
        self._grades = _grades_in(gradebook, assignment)

    def doubts(self) -> list[StaleGrade]:
        course, name = self._course, self._name
        submissions = list_submissions(course, name)
        for_all, found = self._unfinished_import() or self._edited_source(), []
        for student in sorted({*submissions, *self._entries} - excluded_students(course)):
            submission, record = submissions.get(student), self._records.load(student)
            if record and self._is_regraded(record):
                record = None
            if failure := self._failure(student, submission, record):
                found.append(StaleGrade(name, student, failure, withheld=student in self._entries))
            elif note := for_all or self._note(student, submission, record):
                found.append(StaleGrade(name, student, note))
        return found

    def _unfinished_import(self) -> str | None:
        note = _import_note(self._course, self._name)
        if not note.is_file():
            return None
        command = shlex.join(["dftlib", "grade", self._name, os.fsdecode(note.read_bytes())])
        return (
            f"An import was cut short, so newer work may be missing. Run `{command}`. If you did "
            f"not mean to import that, delete {note.relative_to(self._course.root)}."
        )

    def _edited_source(self) -> str | None:
        if not (edits := edits_to_apply(self._course, self._assignment)):
            return None
        return (
            f"The source has edits that are not applied yet: {'; '.join(edits)}. Run "
            f"`dftlib update {shlex.quote(self._name)}`, and then {self._grade}."
        )

    def _failure(
        self, student: str, submission: Submission | None, record: GradingRecord | None
    ) -> str | None:
        """Why the latest work has no grade, if grading it again would not help."""
        if not record or not submission:
            return None
        refusal = self._imported.get(student, ImportRecord()).refusal
        if record.notebooks and not (refusal and record.superseded):
            return None
        # Format 1 has no digest of work that was refused.
        failed = record.superseded if record.notebooks else record.work
        if self._work(submission) != failed and (failed or not submission.refusal):
            return None
        cause = refusal if record.notebooks else " ".join(record.remarks.problems)
        place = os.path.relpath(submission.folder, self._course.root)
        return (
            f"The latest work could not be graded. {cause} Put work that can be graded in "
            f"{place}, and run {self._grade}."
        )

    def _note(
        self, student: str, submission: Submission | None, record: GradingRecord | None
    ) -> str | None:
        entry = self._entries.get(student)
        if not entry:
            return f"The work has not been graded. Run {self._grade}."
        if submission and self._is_newer(submission, entry, record):
            return f"Newer work has not been graded. Run {self._grade}."
        if record and not record.notebooks:  # the work that failed has been taken away
            record = None
        run = f"Run {self._grade}."
        if not submission:
            run = f"Put the work back in submitted/, and run {self._grade}."
        if changed := self._changed_tests(student, record):
            return f"Since the work was graded, {', '.join(changed)} changed. {run}"
        grades = self._grades[student]
        if marks := sorted({cell for (_, cell), row in grades.items() if is_provisional(row)}):
            return (
                f"The work or its test changed after you marked {', '.join(marks)}. In Formgrader, "
                f"change the mark or press Resolve. Then run {self._grade}."
            )
        if self._is_penalty_outdated(entry, submission, record):
            return f"The late penalty does not fit the latest marks or dates. {run}"
        return None

    def _is_regraded(self, record: GradingRecord) -> bool:
        """Whether stock nbgrader has written the student's notebooks since our record."""
        for name in self._notebooks:
            path, graded = self._autograded(record.student, name), record.notebook(name)
            if graded and path.is_file() and digest(path.read_bytes()) != graded.digest:
                return True
            if not graded and modified(path) > modified(self._records.path(record.student)):
                return True
        return False

    def _is_newer(self, submission: Submission, entry: Any, record: GradingRecord | None) -> bool:
        if submission.time and submission.time != entry.timestamp:
            return True
        if record:
            return not record.notebooks or self._work(submission) != record.work
        return has_newer_work(self._course, entry.assignment, entry.student_id, self._source_files)

    def _work(self, submission: Submission) -> str:
        try:
            return work_digest(read_work(self._course, submission.folder))
        except (UsageError, OSError):
            return ""

    def _changed_tests(self, student: str, record: GradingRecord | None) -> list[str]:
        changed, grades = [], self._grades[student]
        for name, tests in self._tests.items():
            graded = record.notebook(name) if record else None
            if record and not graded:
                changed.append(f"{name}.ipynb")
                continue
            used = (
                graded and graded.tests or cell_digests(cells_in(self._autograded(student, name)))
            )
            changed += [cell for cell in used if used[cell] != tests.get(cell)]
            if graded:
                changed += [cell for cell in tests if used and cell not in used]
                changed += self._changed_scores(student, name, graded.findings)
            elif used:  # stock nbgrader does not put back a cell that the student deleted
                changed += [
                    cell
                    for cell in _test_cells(self._notebooks[name])
                    if cell not in used and not _is_scored(grades.get((name, cell)))
                ]
        return list(dict.fromkeys(changed + self._changed_files(student, record)))

    def _changed_scores(self, student: str, notebook: str, findings: list[Any]) -> list[str]:
        """The tests whose points or scores in the gradebook are not those that were recorded."""
        found = {each.test: (each.points, each.max_points) for each in findings}
        held = {
            cell: (getattr(self._grades[student].get((notebook, cell)), "auto_score", None), worth)
            for cell, worth in _test_cells(self._notebooks[notebook]).items()
        }
        return [cell for cell in found | held if found.get(cell) != held.get(cell)]

    def _changed_files(self, student: str, record: GradingRecord | None) -> list[str]:
        """Tests may read or import the files beside the source notebooks."""
        if record and record.source_files:
            return ["a file beside the source"] * (record.source_files != self._source_digest)
        written = [self._autograded(student, name) for name in self._notebooks]
        graded_at = max(map(modified, [self._records.path(student), *written]))
        folder = self._course.folder("source", ".", self._name)
        copies = self._course.folder("autograded", student, self._name)  # by stock nbgrader
        return [
            name
            for name, content in self._source_files.items()
            if 0 < graded_at < modified(folder / name)
            and not ((copies / name).is_file() and (copies / name).read_bytes() == content)
        ]

    def _is_penalty_outdated(
        self, entry: Any, submission: Submission | None, record: GradingRecord | None
    ) -> bool:
        if not self._has_policy and not record:
            return False  # the penalties, if any, were not made by a policy
        for notebook in entry.notebooks:
            held = notebook.late_submission_penalty
            marked_late = submission.marked_late if submission else held is not None
            if not math.isclose(self._policy.penalty(notebook, marked_late)[0] or 0, held or 0):
                return True
        return False

    def _autograded(self, student: str, notebook: str) -> Path:
        return self._course.folder("autograded", student, self._name) / f"{notebook}.ipynb"


def _tests_in(notebook: api.Notebook) -> dict[str, str]:
    """What `cell_digests` gives for a notebook that agrees with the gradebook."""
    points = {cell.name: cell.max_score for cell in (*notebook.grade_cells, *notebook.task_cells)}
    answers = {cell.name for cell in notebook.solution_cells}
    code = {
        cell.name: cell.source
        for cell in notebook.source_cells
        if cell.cell_type == "code" and cell.name not in answers and cell.source
    }
    return {name: cell_digest(code.get(name, ""), points.get(name, 0)) for name in points | code}


def _test_cells(notebook: api.Notebook) -> dict[str, float]:
    answers = {cell.name for cell in notebook.solution_cells}
    code = (cell for cell in notebook.grade_cells if cell.cell_type == "code")
    return {cell.name: cell.max_score for cell in code if cell.name not in answers}


def _grades_in(gradebook: api.Gradebook, assignment: Any) -> dict[str, dict[tuple[str, str], Any]]:
    """By student, and then by notebook and grade_id, in one query."""
    names = {
        cell.id: (notebook.name, cell.name)
        for notebook in assignment.notebooks
        for cell in (*notebook.grade_cells, *notebook.task_cells)
    }
    grade, notebook, entry = api.Grade, api.SubmittedNotebook, api.SubmittedAssignment
    scores = grade.auto_score, grade.manual_score, grade.extra_credit, grade.needs_manual_grade
    query = (
        select(entry.student_id, grade.cell_id, *scores)
        .join(notebook, notebook.assignment_id == entry.id)
        .join(grade, grade.notebook_id == notebook.id)
        .where(grade.cell_id.in_(names))
    )
    found: dict[str, dict[tuple[str, str], Any]] = defaultdict(dict)
    for row in gradebook.db.execute(query):
        found[row.student_id][names[row.cell_id]] = row
    return found


def _is_scored(grade: Any) -> bool:
    return bool(grade) and (grade.auto_score is not None or grade.manual_score is not None)


_PUT_BACK = "was added back by nbgrader"


def has_newer_work(
    course: Course, assignment: api.Assignment, student: str, source_files: Mapping[str, bytes]
) -> bool:
    folder, copies = (
        course.folder(s, student, assignment.name) for s in ("submitted", "autograded")
    )
    notebooks = {f"{each.name}.ipynb": each for each in assignment.notebooks}
    graded_at = max(modified(copies / name) for name in notebooks)
    if not graded_at:  # nbgrader removes the folder when it fails
        return True
    for path in map(Path, utils.find_all_files(str(folder), course.directory.ignore)):
        name = path.relative_to(folder).as_posix()
        if name in RECEIPTS or not path.is_file():
            continue
        copy = copies / name
        if name in notebooks:
            # A course's own preprocessors may alter the copy, so only a newer file is compared.
            # One that is copied in may keep its old modification time, but not its ctime.
            is_newer = max(modified(path), path.stat().st_ctime) > graded_at
            if is_newer and _answers_differ(cells_in(path), cells_in(copy), notebooks[name]):
                return True
        elif modified(path) > graded_at:  # the student's code may have altered the copy
            content = path.read_bytes()
            is_copied = copy.is_file() and content == copy.read_bytes()
            if not is_copied and content != source_files.get(name):
                return True
    return False


def cells_in(path: Path) -> list[Cell]:
    """Empty for a notebook that is missing or broken."""
    try:
        return list(parse_notebook(path.read_bytes(), path.name)["cells"])
    except (OSError, UsageError):
        return []


def modified(path: Path) -> float:
    return path.stat().st_mtime if path.is_file() else 0.0


def _answers_differ(sent: list[Cell], copy: list[Cell], notebook: api.Notebook) -> bool:
    """Locked cells are left out, as nbgrader puts the instructor's in their place."""
    locked = {cell.name for cell in notebook.source_cells if cell.locked}

    def only_in(cells: list[Cell], others: list[Cell]) -> set[str]:
        own = (c for c in cells if nbgrader_metadata(c).get("grade_id") not in locked)
        return {cell["source"] for cell in own} - {cell["source"] for cell in others}

    gone = [source for source in only_in(copy, sent) if _PUT_BACK not in source]
    return not sent or bool(gone or only_in(sent, copy))
