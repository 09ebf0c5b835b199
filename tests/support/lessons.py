"""Run a lesson: in a real kernel, or in this process, so that a test can call its functions."""

import inspect
import io
import json
import sys
import time
from contextlib import redirect_stdout
from functools import cache
from types import SimpleNamespace
from unittest import mock
from unittest.mock import patch

import matplotlib.pyplot as plt
import numpy as np
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell

from dftlib.classroom.notebooks import lessons, read_notebook
from dftlib.classroom.workspace.outline import label_of
from dftlib.show._canvas import Canvas, RenderedPlot
from support.pages import LESSONS
from support.sheets import run_cell


def chosen_lessons():
    """For a benchmark: those whose numbers are on the command line, or else all."""
    return [LESSONS[label_of(word)] for word in sys.argv[1:]] or lessons()


def run_lesson(path, afterwards):
    """The executed lesson, and what `afterwards(names)` returned in its kernel."""
    notebook = read_notebook(path)
    call = f"print(__import__('json').dumps({afterwards.__name__}(dict(globals()))))"
    notebook.cells.append(new_code_cell(f"{inspect.getsource(afterwards)}\n{call}"))
    NotebookClient(notebook, timeout=600).execute()
    printed = [o.text for o in notebook.cells.pop().outputs if o.get("name") == "stdout"]
    return notebook, json.loads("".join(printed))


def choose_file(button, name, content):
    """Send an upload button the message that a browser sends."""
    file = {"name": name, "type": "", "size": len(content), "last_modified": 0}
    button.set_state({"value": [{**file, "content": memoryview(content)}]})


def run_cells(cells, names):
    """Without drawing the figures, and leaving the style and the print options as they were."""
    with plt.rc_context(), np.printoptions(), redirect_stdout(io.StringIO()) as printed:
        for cell in cells:
            if cell.cell_type == "code":
                run_cell(cell.source, names)
                plt.close("all")
    return printed.getvalue()


@cache
def lesson(stem):
    """The names that a lesson leaves after Run All, as attributes."""
    (path,) = [path for path in lessons() if path.stem == stem]
    names = {"__name__": "__main__"}
    # Like the figures, the explorers are drawn only in the kernel's run, which looks at them.
    with patch.object(Canvas, "render", return_value=RenderedPlot(b"", "")):
        run_cells(read_notebook(path).cells, names)
    return SimpleNamespace(**names)


def run_project(notebook):
    """The names that a project's cells leave, and what each prints, without its test cells.

    Its clock is slowed, so that no given cell gives up because this computer is slow.
    """
    names, clock = {"__name__": "__main__"}, time.process_time
    cells = [cell for cell in notebook.cells if not cell.source.startswith("# Test:")]
    with mock.patch("time.process_time", lambda: clock() / 100):
        return names, {cell.id: run_cells([cell], names) for cell in cells}
