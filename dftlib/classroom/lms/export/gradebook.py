"""Read an assignment's marks in a fixed number of queries, whatever the size of the class."""

from nbgrader import api
from sqlalchemy import Integer, cast, func, select

from dftlib.classroom.lms.export.records import AssignmentMarks, Mark, Student


def read_students(gradebook: api.Gradebook) -> list[Student]:
    students = [
        Student(s.id, s.first_name or "", s.last_name or "", s.email or "", s.lms_user_id or "")
        for s in gradebook.students
    ]
    return sorted(students, key=lambda student: student.id)


def read_marks(
    gradebook: api.Gradebook, assignment: api.Assignment, students: list[Student]
) -> AssignmentMarks:
    # nbgrader's own totals are subqueries that scan every grade once for each submission.
    submission, notebook, grade = api.SubmittedAssignment, api.SubmittedNotebook, api.Grade
    submitted = (
        select(submission.student_id)
        .join(notebook, notebook.assignment_id == submission.id)
        .where(notebook.notebook_id.in_([each.id for each in assignment.notebooks]))  # has an index
        .group_by(submission.student_id, submission.timestamp)
    )
    lateness = submitted.add_columns(
        func.coalesce(func.sum(notebook.late_submission_penalty), 0.0), submission.timestamp
    )
    totals = submitted.join(grade, grade.notebook_id == notebook.id).add_columns(
        func.sum(grade.score),
        func.count(func.coalesce(grade.manual_score, grade.auto_score)),
        func.max(cast(grade.needs_manual_grade, Integer)),
    )
    late = {row[0]: row[1:] for row in gradebook.db.execute(lateness)}
    scores = {row[0]: row[1:] for row in gradebook.db.execute(totals)}

    def mark(student: Student) -> Mark:
        total, scored_cells, is_waiting = scores.get(student.id, (None, 0, False))
        penalty, timestamp = late.get(student.id, (0.0, None))
        # A submission that was entered but never scored has not earned a zero.
        return Mark(student, total if scored_cells else None, penalty, timestamp, bool(is_waiting))

    marks = [mark(student) for student in students]
    return AssignmentMarks(assignment.name, assignment.max_score, marks, assignment.duedate)
