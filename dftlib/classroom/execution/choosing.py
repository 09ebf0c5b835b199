"""Find, among a student's files, the notebook that answers each of the instructor's."""

import codecs
import re
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from dftlib.classroom.errors import UsageError
from dftlib.classroom.execution.job import Remarks, Template
from dftlib.classroom.execution.matching import Matching, Typed, typed_cells
from dftlib.classroom.execution.versions import match_any_version
from dftlib.classroom.notebooks import parse_notebook

MOST_CELLS = 2000
_MOST_NOTEBOOKS = 30
_MOST_CAUSES = 3


@dataclass(frozen=True)
class _Fit:
    file: str
    matching: Matching
    rank: tuple[Any, ...]


def choose(
    templates: list[Template], files: dict[str, bytes], remarks: Remarks
) -> dict[str, Matching]:
    """By a template's name. One with no notebook is left out, and the cause is a problem."""
    notebooks, causes = _notebooks(files)
    fits: dict[str, list[_Fit]] = {template.name: [] for template in templates}
    for file, cells in notebooks.items():
        matchings = [match_any_version(template, cells) for template in templates]
        best = max(matchings, key=lambda each: (each.likeness, _is_named(file, each.template)))
        if best.is_recognised:
            rank = best.answered, _is_named(file, best.template), _copy_number(file)
            fits[best.template.name].append(_Fit(file, best, rank))
        else:
            causes.append(f"{file} is not this assignment's notebook.{_its_title(cells)}")
    chosen = {}
    for name, found in fits.items():
        if not found:
            others = [each for each in files if each not in notebooks][:_MOST_CAUSES]
            only = f", only {', '.join(others)}" if others else ""
            missing = f"No notebook was handed in{only}."
            why = causes[:_MOST_CAUSES] or ([] if notebooks else [missing])
            several = [f"{name}.ipynb is missing."] * (len(templates) > 1)
            remarks.problems.append(" ".join(several + why))
            continue
        fit = max(found, key=lambda each: each.rank)
        chosen[name] = fit.matching
        if len({files[each.file] for each in found}) > 1:
            remarks.doubts.append(
                f"{len(found)} different notebooks were handed in, and {fit.file} was graded."
            )
        if not _is_named(fit.file, fit.matching.template):
            remarks.notes.append(f"The notebook was not called {name}.ipynb.")
        remarks.notes += _how_saved(files[fit.file])
    if chosen and not remarks.problems:
        remarks.doubts += [f"Passed over: {each}" for each in causes if ".ipynb" in each][:3]
    return chosen


def is_for(templates: list[Template], content: bytes) -> bool | None:
    """Whether a file is one of the assignment's notebooks, or None if it is no notebook."""
    notebooks, _ = _notebooks({"any.ipynb": content})
    if not notebooks:
        return None
    return any(match_any_version(each, *notebooks.values()).is_recognised for each in templates)


def _notebooks(files: dict[str, bytes]) -> tuple[dict[str, list[Typed]], list[str]]:
    notebooks, causes = {}, []
    likely = [name for name, content in files.items() if _may_be_notebook(name, content)]
    for name in sorted(likely, key=lambda each: (each.count("/"), each))[:_MOST_NOTEBOOKS]:
        try:
            cells = parse_notebook(files[name], name)["cells"]
        except UsageError as error:
            causes.append(f"{name} is empty." if not files[name].strip() else str(error))
            continue
        if len(cells) > MOST_CELLS:
            causes.append(f"{name} has {len(cells):,} cells, and the limit is {MOST_CELLS:,}.")
        else:
            notebooks[name] = typed_cells(cells)
    return notebooks, causes


def _may_be_notebook(name: str, content: bytes) -> bool:
    """A browser may save one as .json or .txt."""
    has_cells = (
        b'"cells"' in content[:2000] and content[:20].lstrip(b" \r\n\xef\xbb\xbf")[:1] == b"{"
    )
    return has_cells or name.lower().endswith((".ipynb", ".pdf"))


def _is_named(file: str, template: Template) -> bool:
    return file == f"{template.name}.ipynb"


def _copy_number(file: str) -> int:
    """`ex (2).ipynb` and `ex-2.ipynb` were saved after `ex (1).ipynb`."""
    number = re.search(r"(\d{1,6})\)?$", PurePosixPath(file).stem)
    return int(number[1]) if number else 0


def _its_title(cells: list[Typed]) -> str:
    titles = (re.match(r"#+ *(.{1,80})", each.source) for each in cells if each.kind == "markdown")
    title = next(filter(None, titles), None)
    return f' Its title is "{title[1]}".' if title else ""


def _how_saved(content: bytes) -> list[str]:
    if b"\0" in content[:4]:
        return ["The notebook was saved as UTF-16."]
    marks = {
        "a byte-order mark": content.startswith(codecs.BOM_UTF8),
        "Windows line endings": b"\r\n" in content[:4096] or b'\\r\\n",\n' in content[:4096],
    }
    return [f"The notebook was saved with {mark}." for mark, found in marks.items() if found]
