"""A learner's folder: lessons, student copies of the exercises, and solutions."""

from pathlib import Path

from dftlib.classroom.files import default_folder
from dftlib.classroom.notebooks import exercise_sets, lessons, relinked, student_copy
from dftlib.classroom.terminal import new_console
from dftlib.classroom.workspace.folder import Workspace, show_changes
from dftlib.classroom.workspace.plans import sets_to_keep
from dftlib.classroom.workspace.upgrades import offer_notebooks


def learn_command(folder: Path | None, only: str | None, launch: bool) -> None:
    """Run `dftlib learn`."""
    workspace = update_learner_folder(folder or default_folder("learn"), only)
    show_changes(new_console(), workspace)
    if launch:
        from dftlib.classroom.workspace.jupyterlab import run_jupyterlab  # slow to import

        run_jupyterlab(workspace.root, "learn", f"/lab/tree/course/{lessons()[0].name}")


def update_learner_folder(root: Path, only: str | None = None) -> Workspace:
    workspace = Workspace(root, "learn")
    sets = sets_to_keep(workspace, only, "exercises/{name}.ipynb")
    absent = {path.name for path in exercise_sets() if path not in sets}

    def unless_absent(target: str) -> str | None:
        return None if Path(target).name in absent else target

    notebooks = {f"course/{path.name}": relinked(path, unless_absent) for path in lessons()}
    for source in sets:
        notebooks[f"solutions/{source.name}"] = relinked(source, unless_absent)
        notebooks[f"exercises/{source.name}"] = student_copy(relinked(source, unless_absent))
    offer_notebooks(workspace, notebooks)
    return workspace
