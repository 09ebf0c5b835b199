"""`dftlib learn`: make or update a learner's folder.

It holds the lessons in `course/`, student copies of the exercise sets and projects in
`exercises/`, and the same with their model solutions in `solutions/`. Each part's review is in
`reviews/`, the look-up pages are in `guides/`, and at the top is the contents page.
"""

import os
from pathlib import Path
from urllib.parse import quote

from dftlib.classroom.files import default_folder
from dftlib.classroom.notebooks import assignments, lessons, relinked, reviews, student_copy
from dftlib.classroom.terminal import new_console, say
from dftlib.classroom.workspace.contents import update_contents_page
from dftlib.classroom.workspace.folder import Workspace
from dftlib.classroom.workspace.guides import guide_notebook, guide_pages
from dftlib.classroom.workspace.last_place import last_notebook
from dftlib.classroom.workspace.plans import choose_sets
from dftlib.classroom.workspace.practice import review_link, review_name
from dftlib.classroom.workspace.upgrades import update_notebooks


def learn_command(folder: Path | None, only: str | None, launch: bool) -> None:
    """Update the folder, print a summary, and if `launch` is set, open it where the learner was."""
    root = (folder or default_folder("learn")).expanduser().resolve()
    place = last_notebook(root)
    workspace = update_learner_folder(root, only)
    contents = update_contents_page(root)
    workspace.show_summary()
    say(new_console(), f"The lessons and your progress are listed in {contents}")
    if launch:
        from dftlib.classroom.workspace import jupyterlab  # slow to import

        if place and os.path.isfile(root / place):
            say(new_console(), f"Opening {place}, where you left off.")
        else:
            place = contents
        jupyterlab.launch(root, "learn", f"/lab/tree/{quote(os.fsencode(place))}", contents)


def update_learner_folder(root: Path, only: str | None = None) -> Workspace:
    """Add the notebooks that are missing, and bring the others up to date."""
    workspace = Workspace(root, "learn")
    sets = choose_sets(workspace, only, "exercises/{name}.ipynb")
    left_out = {path.name for path in assignments() if path not in sets}

    def link_target(target: str) -> str | None:
        return None if Path(target).name in left_out else review_link(target)

    notebooks = {f"course/{path.name}": relinked(path, link_target) for path in lessons()}
    notebooks |= {name: guide_notebook(page) for name, page in guide_pages().items()}
    notebooks |= {review_name(path): relinked(path, link_target) for path in reviews()}
    for path in sets:
        notebooks[f"solutions/{path.name}"] = relinked(path, link_target)
        notebooks[f"exercises/{path.name}"] = student_copy(relinked(path, link_target))
    update_notebooks(workspace, notebooks)
    return workspace
