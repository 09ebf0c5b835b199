"""Downloads in, grades out."""

from dftlib.classroom.lms.export.records import StaleGrade
from dftlib.classroom.lms.identity import Identity
from dftlib.classroom.lms.intake.importing import import_submissions
from dftlib.classroom.lms.intake.records import ImportRecord, read_import_records
from dftlib.classroom.lms.intake.student_files import read_submission_files
from dftlib.classroom.lms.intake.submission import ImportResult, Submission
from dftlib.classroom.lms.intake.submitted import excluded_students, list_submissions

__all__ = [
    "Identity",
    "ImportRecord",
    "ImportResult",
    "StaleGrade",
    "Submission",
    "excluded_students",
    "import_submissions",
    "list_submissions",
    "read_import_records",
    "read_submission_files",
]
