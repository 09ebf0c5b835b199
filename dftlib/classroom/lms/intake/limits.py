"""How much is taken in. docs/reference/submissions.md states the same figures."""

MB = 10**6

# Past these, the whole input is refused.
TOTAL_BYTES = 20_000 * MB
ENTRIES = 50_000
ZIP_INDEX_BYTES = 16 * MB
PATH_DEPTH = 32
PATH_BYTES = 1_024

# Past these, one student's work is refused. What their zips hold counts too.
STUDENT_BYTES = 100 * MB
STUDENT_FILES = 1_000
ZIP_DEPTH = 2
