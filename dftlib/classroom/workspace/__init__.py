"""The folders that users work in: `dftlib learn`, `dftlib teach` and `dftlib check`.

Start with the command that you want:

- `learner.py` is `dftlib learn`. It says what a learner's folder holds.
- `guides.py` makes notebooks for that folder from the glossary and the other look-up pages.
- `instructor.py` is `dftlib teach`. It makes an nbgrader course.
- `progress.py` is `dftlib check`. It scores a learner's own notebooks.

`learn` and `teach` can be run again at any time, and never lose a user's changes. They share:

- `folder.py`, which writes files, makes backups, and prints what became of each file.
- `plans.py`, which reads `--only`.
- `upgrades.py`, which brings changed notebooks up to date, with the merge in `cell_merge.py`.
- `jupyterlab.py`, which starts JupyterLab.

`check` has a file for each of its steps:

- `check_selection.py` finds the notebooks that its arguments stand for.
- `check_memory.py` knows the results of a set that is untouched or unchanged. `check_inputs.py`
  tells it what has to stay unchanged.
- `check_run.py` runs any other set.
- `check_results.py` holds the results and picks the next step, and `check_summary.py` prints them.

`learn` opens the notebook that `last_place.py` finds, or else the page that `contents.py` makes.
That page shows the results of `check`, beside the lessons and routes that `outline.py` reads.

`practice.py` tells both that page and `check` which pencil problems the learner has mastered.

`formgrader.py` runs in the Jupyter server, and makes Formgrader's buttons run dftlib's commands.
"""
