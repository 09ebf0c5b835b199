"""Recognise a cell in another version of its notebook, from its name and a digest of its text.

Users' folders store the fingerprints of the cells that dftlib wrote, and not the cells. The merges
of `workspace/cell_merge.py` and of `dftlib update --latest` use them to tell who changed a cell.
"""

import hashlib
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from dftlib.classroom.notebooks import nbgrader_metadata

Cell = dict[str, Any]

# `--only` and `teach` rewrite these links, so they must not count as a change on either side.
_LINK_TO_EXERCISES = re.compile(r"\[([^\]]+)\]\((?:[\w./-]*/)?ex\d\w*\.ipynb\)")


class Fingerprint(NamedTuple):
    """What is stored about a cell."""

    name: str  # the cell's grade_id, or else its id
    digest: str  # of its type and text


def fingerprint(cell: Cell) -> Fingerprint:
    """Return a cell's fingerprint. Users' folders store the digest, so its recipe cannot change."""
    text = cell["source"]
    if cell["cell_type"] == "markdown":
        text = _LINK_TO_EXERCISES.sub(r"\1", text)
    lines = [cell["cell_type"], *(line.rstrip() for line in text.strip().split("\n"))]
    digest = hashlib.sha256("\n".join(lines).encode(errors="surrogatepass")).hexdigest()
    return Fingerprint(
        str(nbgrader_metadata(cell).get("grade_id") or cell.get("id", "")), digest[:12]
    )


def fingerprints_as_text(cells: Sequence[Fingerprint]) -> str:
    """Return the stored form, which is "NAME:DIGEST NAME:DIGEST"."""
    return " ".join(map(":".join, cells))


def fingerprints_in(text: str) -> list[Fingerprint]:
    """Parse the stored form."""
    return [Fingerprint(*each.rsplit(":", 1)) for each in text.split()]


def pair_cells(known: dict[int, Fingerprint], cells: dict[int, Cell]) -> dict[int, int]:
    """Map the index of each known fingerprint to the index of its cell, if that can be found."""
    prints = {place: fingerprint(cell) for place, cell in cells.items()}
    ids = {place: cell.get("id") for place, cell in cells.items()}
    rules: list[Callable[[Fingerprint, int], bool]] = [  # the most reliable first
        lambda wanted, place: (ids[place], prints[place].digest) == wanted,
        lambda wanted, place: ids[place] == wanted.name,
        lambda wanted, place: prints[place] == wanted,
        lambda wanted, place: prints[place].name == wanted.name,
        lambda wanted, place: prints[place].digest == wanted.digest,
    ]
    pairs: dict[int, int] = {}
    free = list(cells)
    for rule in rules:
        for index, wanted in known.items():
            if index not in pairs and (found := [place for place in free if rule(wanted, place)]):
                # Of a cell and its copy, the original is the one nearer to where it belongs.
                above = max((each for each in pairs if each < index), default=-1)
                expected = pairs.get(above, -1) + index - above
                pairs[index] = min(found, key=lambda place: abs(place - expected))
                free.remove(pairs[index])
    return pairs
