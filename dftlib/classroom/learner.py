"""A learner's folder: lessons, student copies of the exercises, and solutions."""

from pathlib import Path

from nbformat import NotebookNode
from nbgrader.converters import GenerateAssignment
from nbgrader.preprocessors import IncludeHeaderFooter, InstantiateTests, SaveCells

from dftlib.classroom.notebooks import exercise_sets, lessons, notebook_bytes, read_notebook
from dftlib.classroom.workspace import Workspace

_NEED_A_COURSE_FOLDER = (IncludeHeaderFooter, InstantiateTests, SaveCells)


def update_learner_folder(root: Path) -> Workspace:
    workspace = Workspace(root, "learn")
    for lesson in lessons():
        workspace.offer(f"course/{lesson.name}", lesson.read_bytes())
    for source in exercise_sets():
        student = student_copy(read_notebook(source))
        workspace.offer(f"exercises/{source.name}", notebook_bytes(student))
        workspace.offer(f"solutions/{source.name}", source.read_bytes())
    return workspace


def student_copy(notebook: NotebookNode) -> NotebookNode:
    """Run the steps of `nbgrader generate_assignment` on the notebook, in place."""
    resources: dict[str, object] = {}
    for step in GenerateAssignment.preprocessors.default():
        if step not in _NEED_A_COURSE_FOLDER:
            notebook, resources = step().preprocess(notebook, resources)
    return notebook
