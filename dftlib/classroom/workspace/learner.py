"""A learner's folder: lessons, student copies of the exercises, and solutions."""

from pathlib import Path

from nbformat import NotebookNode
from nbgrader.converters import GenerateAssignment
from nbgrader.preprocessors import (
    CheckCellMetadata,
    IncludeHeaderFooter,
    InstantiateTests,
    SaveCells,
)

from dftlib.classroom.notebooks import exercise_sets, lessons, relinked
from dftlib.classroom.workspace.folder import Workspace
from dftlib.classroom.workspace.plans import sets_to_keep
from dftlib.classroom.workspace.upgrades import offer_notebooks

_NEED_A_COURSE_FOLDER = (IncludeHeaderFooter, InstantiateTests, SaveCells)
_TESTS_COVER = (CheckCellMetadata,)  # and it takes most of the time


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


def student_copy(notebook: NotebookNode) -> NotebookNode:
    """Run the steps of `nbgrader generate_assignment` on the notebook, in place."""
    resources: dict[str, object] = {}
    for step in GenerateAssignment.preprocessors.default():
        if step not in _NEED_A_COURSE_FOLDER + _TESTS_COVER:
            notebook, resources = step().preprocess(notebook, resources)
    return notebook
