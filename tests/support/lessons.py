"""Run a lesson in a real kernel, and then more code beside it."""

import inspect
import json

from nbclient import NotebookClient
from nbformat.v4 import new_code_cell

from dftlib.classroom.notebooks import read_notebook


def run_lesson(path, afterwards):
    """The executed lesson, and what `afterwards(names)` returned in its kernel."""
    notebook = read_notebook(path)
    call = f"print(__import__('json').dumps({afterwards.__name__}(dict(globals()))))"
    notebook.cells.append(new_code_cell(f"{inspect.getsource(afterwards)}\n{call}"))
    NotebookClient(notebook, timeout=600).execute()
    printed = [o.text for o in notebook.cells.pop().outputs if o.get("name") == "stdout"]
    return notebook, json.loads("".join(printed))
