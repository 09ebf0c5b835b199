"""Turn notebooks into pages for a reader who has no kernel."""

import re
from base64 import b64decode
from collections.abc import Callable
from html import escape
from pathlib import Path

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_output
from nbgrader.utils import is_grade, is_solution

from dftlib.classroom.notebooks import read_notebook, student_copy
from dftlib.classroom.site.stills import WIDGET, Widgets

SaveSound = Callable[[bytes], str]

_EMBEDDED_SOUND = re.compile(r"data:audio/wav;base64,([\w+/=]+)")
_NO_UPLOAD = "In JupyterLab, a button here takes a file of your own."
_HOW_TO_ANSWER = (
    "```{note}\nTo write answers and have them checked, "
    "[open the course in JupyterLab](../README.md).\n```"
)


def lesson_page(notebook: NotebookNode, exercises: str, save_sound: SaveSound) -> NotebookNode:
    """Changes the executed lesson in place. `save_sound` stores a WAV and gives its address."""
    widgets = Widgets(notebook.metadata.pop("widgets", {}))
    for cell in notebook.cells:
        if cell.cell_type != "code":
            continue
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            _fold(cell, cell.source.partition("\n")[0].removeprefix("# "))
        cell.outputs = [new for old in cell.outputs for new in _static(old, widgets, save_sound)]
    notebook.cells.append(new_markdown_cell(f"```{{toctree}}\n:hidden:\n{exercises}\n```"))
    return notebook


def exercise_page(path: Path) -> NotebookNode:
    """The statements, hints, stubs and checks of a set, with no solution."""
    notebook = student_copy(read_notebook(path))
    notebook.cells = [
        cell for cell in notebook.cells if cell.cell_type == "code" or not is_solution(cell)
    ]
    for cell in filter(is_grade, notebook.cells):
        _fold(cell, "The check")
    notebook.cells.insert(1, new_markdown_cell(_HOW_TO_ANSWER))
    return notebook


def _fold(cell: NotebookNode, title: str) -> None:
    cell.metadata.tags = [*cell.metadata.get("tags", []), "hide-input"]
    label = escape(title).replace("{", "{{").replace("}", "}}")  # myst-nb formats it as HTML
    cell.metadata.mystnb = {
        "code_prompt_show": f"{label} (show the code)",
        "code_prompt_hide": f"{label} (hide the code)",
        "image": {"alt": title},
    }


def _static(output: NotebookNode, widgets: Widgets, save_sound: SaveSound) -> list[NotebookNode]:
    data = output.get("data", {})
    if "text/html" in data:
        # As files of their own, sounds do not slow the page down.
        data["text/html"] = _EMBEDDED_SOUND.sub(
            lambda found: save_sound(b64decode(found[1])), data["text/html"]
        )
    if WIDGET not in data:
        return [output]
    still = widgets.still(data.pop(WIDGET)["model_id"])
    if "image/png" not in data:
        return [_html(f'<p class="still">{_NO_UPLOAD}</p>')]
    settings = "; ".join(f"{label}: {value}" for label, value in still.settings)
    parts = [f'<p class="still">A still of the explorer. {escape(settings)}</p>']
    parts += [f"<p>{escape(caption)}</p>" for caption in still.captions]
    players = [f'<audio controls src="{save_sound(wav)}"></audio>' for wav in still.sounds]
    return [_html("".join(parts)), output, *map(_html, players)]


def _html(text: str) -> NotebookNode:
    output: NotebookNode = new_output("display_data", {"text/html": text})
    return output
