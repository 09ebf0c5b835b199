"""Take grades out of the gradebook: as a plain CSV, or into the instructor's own grade file."""

from dftlib.classroom.lms.export.command import export_grades
from dftlib.classroom.lms.export.records import Choices, Report
from dftlib.classroom.lms.export.summary import show_export

__all__ = ["Choices", "Report", "export_grades", "show_export"]
