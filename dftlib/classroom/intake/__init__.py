"""Bring a class's work into `submitted/`, from whatever the instructor has."""

from dftlib.classroom.intake.importing import take_in
from dftlib.classroom.intake.student_files import files_of
from dftlib.classroom.intake.submission import Intake, Submission

__all__ = ["Intake", "Submission", "files_of", "take_in"]
