"""The contents page: a notebook at the top of a learner's folder, with their progress.

All that it shows is the output of one folded cell, and nothing else in the notebook is ever
replaced. That output is made in three places:

- `dftlib learn` stores it in the file, so that the page can be read with no kernel.
- The server that `dftlib learn` starts makes it afresh whenever the page is opened.
- Running the cell makes it afresh too. Only this runs the sets that have changed.
"""

import hashlib
import json
import os
import re
import time
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import quote

import nbformat
from jinja2 import Environment, StrictUndefined
from jupyter_core.paths import jupyter_data_dir
from nbformat import ValidationError, v4
from nbformat.sign import NotebookNotary

from dftlib.classroom.errors import LaunchFailed, UsageError
from dftlib.classroom.files import (
    DAMAGED_FILE_ERRORS,
    folder_around,
    is_regular_file,
    write_atomically,
)
from dftlib.classroom.notebooks import (
    TEMPLATES,
    nbgrader_metadata,
    parse_notebook,
    projects,
    python_notebook,
)
from dftlib.classroom.workspace.check_memory import SavedSet
from dftlib.classroom.workspace.check_results import CheckResults, next_set, points_text
from dftlib.classroom.workspace.check_selection import (
    Selection,
    notebooks_in,
    original_name,
    select_notebooks,
)
from dftlib.classroom.workspace.guides import guide_pages, guide_title
from dftlib.classroom.workspace.outline import (
    LessonEntry,
    Outline,
    label_of,
    read_entry,
    read_outline,
)
from dftlib.classroom.workspace.plans import sets_named
from dftlib.classroom.workspace.practice import review_progress
from dftlib.classroom.workspace.progress import check_notebooks

# Learners' folders store this text, and the page is recognised by it.
_CELL = """\
# This cell draws the page.
from dftlib.classroom.workspace.contents import show_contents

show_contents()"""
_TITLE = "# A course on the fast Fourier transform"
_PLANNED_ROUTES = {
    "One evening": "0-1",
    "One week": "short",
    "One term": "term",
    "Practical signal processing": "practical",
}
_TIME = re.compile(r"<time>[^<]*</time>")


def update_contents_page(root: Path) -> str:
    """Write the page if it is missing or out of date, and return its name."""
    names = (f"Contents{f' {number}' if number > 1 else ''}.ipynb" for number in count(1))
    path = next(p for n in names if not os.path.lexists(p := root / n) or read_contents_page(p))
    notebook = read_contents_page(path) or _new_page()
    before = _stored_html(notebook)
    refresh(notebook, root)
    with suppress(OSError, ValueError, ValidationError):  # the lessons can be read without it
        if _TIME.sub("", before) != _TIME.sub("", _stored_html(notebook)):
            write_atomically(path, f"{json.dumps(notebook, indent=1, sort_keys=True)}\n".encode())
        _sign(path)  # each time, since the folder may have come from another computer
    return path.name


def read_contents_page(path: Path) -> dict[str, Any] | None:
    """Return the notebook in a file, if that is a contents page and not a learner's own."""
    with suppress(OSError, UsageError):
        if is_regular_file(path) and _page_cell(notebook := parse_notebook(path.read_bytes(), "")):
            return notebook
    return None


def refresh(notebook: dict[str, Any], root: Path) -> None:
    """Give the page the progress that is known without running any of the learner's code."""
    selection = _selection(root)
    data = {"text/html": _page_html(root, selection, _known_results(selection))}
    _page_cell(notebook)["outputs"] = [v4.new_output("display_data", data)]


def as_opened(notebook: dict[str, Any], root: Path) -> None:
    """Refresh a page that the server is about to send, and let its button work unquestioned."""
    refresh(notebook, root)
    _page_cell(notebook)["metadata"]["trusted"] = True  # both its code and its output are ours


def digest_of_text(notebook: dict[str, Any]) -> str:
    """Return a digest of all that a learner could have typed into the page."""
    sources = [cell["source"] for cell in notebook["cells"]]
    return hashlib.sha256(json.dumps(sources).encode()).hexdigest()


def show_contents() -> None:
    """Check the sets that have changed, and show the page. The page's own cell calls this."""
    from IPython.display import display

    if not (root := folder_around(Path.cwd(), "learn")):
        print("This page works only in a folder that `dftlib learn` has made.")
        return
    selection = _selection(root)
    results = _known_results(selection)
    html = _page_html(root, selection, results, is_checking=True)
    shown = display({"text/html": html}, raw=True, display_id=True)
    try:
        results = check_notebooks(selection, timeout=None)
    except LaunchFailed as error:
        results.errors.append(f"{error} Choose Kernel > Restart Kernel, and try again.")
    except KeyboardInterrupt:
        results = _known_results(selection)
    shown.update({"text/html": _page_html(root, selection, results)}, raw=True)


def _new_page() -> Any:
    fixed = {"editable": False, "deletable": False}
    cells = [
        v4.new_markdown_cell(_TITLE, id="title"),
        v4.new_code_cell(_CELL, id="page", metadata=fixed | {"jupyter": {"source_hidden": True}}),
    ]
    return python_notebook(cells)


def _sign(path: Path) -> None:
    """Have Jupyter trust a page whose only code is ours, or its button would ask for permission."""
    notebook = nbformat.read(path, 4)  # as the server reads it
    if sum(cell.cell_type == "code" for cell in notebook.cells) == 1:
        Path(jupyter_data_dir()).mkdir(parents=True, exist_ok=True)
        with NotebookNotary(data_dir=jupyter_data_dir()) as notary:
            notary.sign(notebook)


def _page_cell(notebook: dict[str, Any]) -> dict[str, Any]:
    cells = (cell for cell in notebook["cells"] if cell["cell_type"] == "code")
    return next((cell for cell in cells if cell["source"].strip() == _CELL), {})


def _stored_html(notebook: dict[str, Any]) -> str:
    """Return the page's output, or "" if its cell shows anything else."""
    with suppress(*DAMAGED_FILE_ERRORS):
        (output,) = _page_cell(notebook)["outputs"]
        if list(output["data"]) == ["text/html"]:
            return "".join(output["data"]["text/html"])
    return ""


def _selection(root: Path) -> Selection:
    folder = root / "exercises"
    return select_notebooks([folder]) if notebooks_in(folder) else Selection()


def _known_results(selection: Selection) -> CheckResults:
    results = CheckResults()
    for path in selection.notebooks:
        try:
            saved = SavedSet(path)
        except UsageError as error:
            results.errors.append(str(error))
            continue
        if label_of(path.stem) or any(map(nbgrader_metadata, saved.notebook.cells)):  # no scratch
            results.sets.append(saved.known_progress())
    return results


def _routes(outline: Outline) -> dict[str, list[LessonEntry]]:
    routes = {}
    for title, plan in _PLANNED_ROUTES.items():
        with suppress(UsageError):  # a course that has been cut down may lack its lessons
            routes[title] = outline.route_to(map(label_of, sets_named(plan) or []))
    return routes | {title: outline.route_to(each) for title, each in outline.interests.items()}


def _page_html(
    root: Path, selection: Selection, results: CheckResults, is_checking: bool = False
) -> str:
    outline = read_outline()
    by_name = {original_name(each.path): each for each in results.sets}
    set_of = {lesson.name: by_name.pop(f"ex{lesson.name}", None) for lesson in outline.lessons}
    chosen_projects = [
        (read_entry(p), by_name.pop(p.stem)) for p in projects() if p.stem in by_name
    ]
    parts: dict[str, list[LessonEntry]] = {}
    for lesson in outline.lessons:
        parts.setdefault(outline.part_of(lesson), []).append(lesson)
    current = next_set(results.sets)
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters["link"] = lambda path: quote(os.fsencode(path.relative_to(root).as_posix()))
    environment.filters["points"] = points_text
    html = environment.from_string((TEMPLATES / "contents.html").read_text("utf-8")).render(
        time=time.strftime("%H:%M on %A %d %B %Y").replace("day 0", "day "),
        is_checking=is_checking,
        sets=results.sets,
        errors=[error.replace(f"{root}{os.sep}", "") for error in results.errors],
        copies=selection.copies,
        current=current,
        current_lesson=next(
            (each for each in outline.lessons if current and set_of[each.name] is current), None
        ),
        guides={name: guide_title(page) for name, page in guide_pages().items()},
        routes=_routes(outline),
        parts=parts,
        by_label={lesson.label: lesson for lesson in outline.lessons},
        set_of=set_of,
        reviews={each.part: each for each in review_progress(root)},
        projects=chosen_projects,
        other_sets=list(by_name.values()),
    )
    return html.encode(errors="replace").decode()  # a file's name may not be valid Unicode
