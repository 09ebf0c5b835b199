"""`dftlib grade`. The grader plans and records; an examiner process runs each submission."""
