"""Recognise a cell in another version of its notebook, from its name and a digest of its text.

Users' folders store the fingerprints of the cells that dftlib wrote, and not the cells. The merges
of `workspace/cell_merge.py` and of `dftlib update --latest` use them to tell who changed a cell.

`pair_by_clues` does the pairing, both for them and for the marks that `dftlib update` moves.
"""

import hashlib
import re
from collections.abc import Mapping, Sequence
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
    wanted = {i: [each, each.name, each, each.name, each.digest] for i, each in known.items()}
    offered = {}
    for place, cell in cells.items():
        cell_id, (name, digest) = cell.get("id"), fingerprint(cell)
        offered[place] = [(cell_id, digest), cell_id, (name, digest), name, digest]
    return pair_by_clues(wanted, offered)


def pair_by_clues(
    old: Mapping[int, Sequence[object]], new: Mapping[int, Sequence[object]]
) -> dict[int, int]:
    """Map the indices of old cells to those of new ones, given a list of clues for each cell.

    Cells whose first clues are equal are paired first. Those that are left are paired by their
    second clues, and so on, so the most reliable clue should come first.
    """
    pairs: dict[int, int] = {}
    free = list(new)
    for rank, clues in enumerate(zip(*old.values())):
        for index, clue in zip(old, clues):
            if index not in pairs and (found := [each for each in free if new[each][rank] == clue]):
                # Of a cell and its copy, the original is the one nearer to where it belongs.
                above = max((each for each in pairs if each < index), default=-1)
                expected = pairs.get(above, -1) + index - above
                pairs[index] = min(found, key=lambda place: abs(place - expected))
                free.remove(pairs[index])
    return pairs
