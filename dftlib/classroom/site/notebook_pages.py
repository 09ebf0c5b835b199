"""Turn lessons, exercise sets and reviews into pages for a reader who has no kernel.

Widgets do not work without a kernel. An explorer therefore becomes a still image with its
settings, caption and sound, and an upload button becomes a note. The pages are still notebooks,
which myst-nb renders.
"""

import re
from base64 import b64decode
from collections.abc import Callable, Iterator
from html import escape
from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell, new_output
from nbgrader.utils import is_grade, is_solution

from dftlib.classroom.notebooks import grade_id, read_notebook, student_copy
from dftlib.problems._kinds import course_kinds
from dftlib.problems._markdown import to_html

SaveSound = Callable[[bytes], str]  # stores a WAV file, and returns its URL
WidgetModels = dict[str, Any]  # the saved state of a notebook's widgets, by model id

_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
_WIDGET_STATE = "application/vnd.jupyter.widget-state+json"
_EMBEDDED_SOUND = re.compile(r"data:audio/wav;base64,([\w+/=]+)")
_UPLOAD_NOTE = "In JupyterLab, a button here lets you upload a file of your own."
_HOW_TO_ANSWER = (
    "```{note}\nTo write answers and have them checked, "
    "[open the course in JupyterLab](../docs/learn/install.md).\n```"
)
_HOW_TO_PRACTISE = (
    "```{note}\nThis page has one problem of each kind. For new numbers, and to have your answers "
    "checked, [open the course in JupyterLab](../docs/learn/install.md).\n```"
)
_ONE_KIND = re.compile(r'practise\("(\w+)"\)')


def lesson_page(notebook: NotebookNode, exercises: str, save_sound: SaveSound) -> NotebookNode:
    """Turn an executed lesson into a page, in place. `exercises` names its exercise set's page."""
    models = notebook.metadata.pop("widgets", {}).get(_WIDGET_STATE, {}).get("state", {})
    for cell in notebook.cells:
        if cell.cell_type != "code":
            continue
        if cell.metadata.get("jupyter", {}).get("source_hidden"):
            _fold_code(cell, cell.source.partition("\n")[0].removeprefix("# "))
        cell.outputs = [
            static
            for output in cell.outputs
            for static in _static_outputs(output, models, save_sound)
        ]
    notebook.cells.append(new_markdown_cell(f"```{{toctree}}\n:hidden:\n{exercises}\n```"))
    return notebook


def exercise_page(path: Path) -> NotebookNode:
    """Return an exercise set's statements, hints, starting code and tests, with no solutions."""
    notebook = student_copy(read_notebook(path))
    notebook.cells = [
        cell for cell in notebook.cells if cell.cell_type == "code" or not is_solution(cell)
    ]
    for cell in notebook.cells:
        if is_grade(cell):
            _fold_code(cell, "The test cell")
        elif grade_id(cell) == "setup":
            _fold_code(cell, "The set-up cell")
        elif cell.metadata.get("jupyter", {}).get("source_hidden"):
            _fold_code(cell, cell.source.partition("\n")[0].removeprefix("# "))
    notebook.cells.insert(1, new_markdown_cell(_HOW_TO_ANSWER))
    return notebook


def review_page(path: Path) -> NotebookNode:
    """Return a review with one problem in place of each card, and its worked solution folded."""
    notebook = read_notebook(path)
    for cell in (each for each in notebook.cells if each.cell_type == "code"):
        if named := _ONE_KIND.search(cell.source):
            kind = course_kinds()[named[1]]
            problem = kind.draw("website")
            html = (
                f'<div class="problem"><p><b>{escape(kind.title)}</b></p>'
                f"{to_html(problem.statement)}<details><summary>Worked solution</summary>"
                f"{to_html(problem.solution)}</details></div>"
            )
        else:
            html = '<p class="still">This works only in JupyterLab.</p>'
        cell.outputs, cell.metadata.tags = [_html_output(html)], ["remove-input"]
    notebook.cells.insert(1, new_markdown_cell(_HOW_TO_PRACTISE))
    return notebook


def _fold_code(cell: NotebookNode, title: str) -> None:
    cell.metadata.tags = [*cell.metadata.get("tags", []), "hide-input"]
    label = escape(title).replace("{", "{{").replace("}", "}}")  # myst-nb formats it as HTML
    cell.metadata.mystnb = {
        "code_prompt_show": f"{label} (show the code)",
        "code_prompt_hide": f"{label} (hide the code)",
        "image": {"alt": title},
    }


def _static_outputs(
    output: NotebookNode, models: WidgetModels, save_sound: SaveSound
) -> list[NotebookNode]:
    """Return the outputs that take the place of `output` on the page."""
    data = output.get("data", {})
    if "text/html" in data:
        # As separate files, sounds do not slow the page down.
        data["text/html"] = _EMBEDDED_SOUND.sub(
            lambda found: save_sound(b64decode(found[1])), data["text/html"]
        )
    if _WIDGET_VIEW not in data:
        return [output]
    widgets = _widget_tree(models, data.pop(_WIDGET_VIEW)["model_id"])
    if "image/png" not in data:
        return [_html_output(f'<p class="still">{_UPLOAD_NOTE}</p>')]

    settings, captions, players = [], [], []
    for widget in widgets:
        kind, state = widget["model_name"], widget["state"]
        if kind == "LabelModel" and state["value"]:
            captions.append(f"<p>{escape(state['value'])}</p>")
        elif kind == "AudioModel":
            urls = [save_sound(b64decode(buffer["data"])) for buffer in widget["buffers"]]
            players += [_html_output(f'<audio controls src="{url}"></audio>') for url in urls]
        elif (value := _control_value(kind, state)) is not None:
            settings.append(f"{state['description']}: {value}")
    heading = f'<p class="still">A still of the explorer. {escape("; ".join(settings))}</p>'
    return [_html_output(heading + "".join(captions)), output, *players]


def _widget_tree(models: WidgetModels, model_id: str) -> Iterator[Any]:
    """Yield a widget, and then every widget inside it."""
    yield models[model_id]
    for child in models[model_id]["state"].get("children", []):
        yield from _widget_tree(models, child.removeprefix("IPY_MODEL_"))


def _control_value(kind: str, state: dict[str, Any]) -> str | None:
    """Return the setting of a menu, checkbox or slider as text, or None for any other widget."""
    if kind == "DropdownModel":
        return str(state["_options_labels"][state["index"]])
    if kind == "CheckboxModel":
        return "yes" if state["value"] else "no"
    return f"{state['value']:g}" if kind.endswith("SliderModel") else None


def _html_output(html: str) -> NotebookNode:
    output: NotebookNode = new_output("display_data", {"text/html": html})
    return output
