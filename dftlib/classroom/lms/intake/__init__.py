"""Bring a class's work into `submitted/`, from whatever the instructor has."""

from dftlib.classroom.lms.intake.importing import import_submissions
from dftlib.classroom.lms.intake.student_files import read_submission_files
from dftlib.classroom.lms.intake.submission import ImportResult, Submission

__all__ = ["ImportResult", "Submission", "read_submission_files", "import_submissions"]
