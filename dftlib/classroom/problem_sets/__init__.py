"""Pencil problems for marks: `dftlib problems`, `dftlib assign` and `dftlib exam`.

- `selection.py` lists the kinds of problem, and chooses those that a command's options ask for.
- `homework.py` is `dftlib assign`. It writes a notebook whose numbers come from a student's id.
- `exam.py` is `dftlib exam`. It draws the versions.
- `printed_pages.py` makes a paper or a key to print, with its formulas from `printed_maths.py`.
"""
