"""Grade an assignment for a class, and change an assignment that students already have.

`dftlib grade` starts in `grade.py`, which does this, in order:

1. Read the instructor's notebooks and the limits into a plan for the whole class: `assignment.py`.
2. Import the LMS download into `submitted/`: the `lms` package.
3. Try the tests on the model solution: `validate_solution.py`.
4. Run each submission that has changed: the `execution` package.
5. Save its scores, and find the manual marks that need another look: `scores.py`.
6. List anyone whose pencil problems came from an id that is not theirs: `typed_ids.py`.
7. Write the feedback pages, the class report and the summary: `reports.py`.

`dftlib update` starts in `update.py`, which does this, in order:

1. With `--latest`, merge dftlib's newer version into the source notebook: `latest.py`.
2. Generate a new hand-out in a scratch folder: `assignment.py`.
3. Compare it with the version that the gradebook holds: `changes.py`.
4. Carry the students' marks over to the new cells: `migration.py`.
5. Commit the gradebook and put the files in place, all or nothing: `update.py`.

`dftlib export` asks `outdated.py` which grades are out of date, and so must be left out.

Two modules hold what lasts between runs. `gradebook.py` reads and writes nbgrader's database, and
`storage.py` reads and writes dftlib's own files under `.dftlib/`.
"""
