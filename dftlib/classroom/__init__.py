"""The code behind the `dftlib` command. It is internal: none of it is a public API.

`dftlib/cli.py` lists the commands, and hands each to one of these folders:

- `site/` builds the course as a website (`dftlib site`).
- `problem_sets/` sets pencil problems for marks (`dftlib problems`, `assign` and `exam`).
- `workspace/` makes and upgrades learners' and instructors' folders, and shows a learner's
  progress (`dftlib learn`, `teach` and `check`).
- `grading/` scores a class, keeps the gradebook and writes feedback (`dftlib grade` and `update`).
- `lms/` reads an LMS download, and fills in its grade file (`dftlib export`).
- `execution/` runs a student's notebook and its tests, in a sandbox.

Each folder may import only those below it in that list, and these shared files:

- `course.py` opens an nbgrader course: its settings, folders and gradebook.
- `notebooks.py` finds, reads and writes notebooks.
- `fingerprints.py` recognises a cell in another version of its notebook.
- `files.py` keeps dftlib's records in users' folders.
- `environment.py` prepares the process in which a command runs.
- `terminal.py` prints messages, and `errors.py` has the errors that need no traceback.
"""
