"""Replace a folder whole, so that a kill at any step loses nothing and a rerun carries on."""

import os
import shutil
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from dftlib.classroom.lms.intake.submitted import is_vacant


def swap_in(folder: Path, files: Mapping[str, bytes], keep_in: Path) -> None:
    """What `folder` held goes to a numbered folder in `keep_in`."""
    incoming = _beside(folder, "incoming")
    incoming.mkdir(parents=True)
    for name, content in files.items():
        (incoming / name).parent.mkdir(parents=True, exist_ok=True)
        (incoming / name).write_bytes(content)
    if os.path.lexists(folder):
        folder.rename(_beside(folder, "outgoing"))
    incoming.rename(folder)
    finish_swap(folder, keep_in)


def finish_swap(folder: Path, keep_in: Path) -> None:
    """Put away what a swap, finished or not, left beside `folder`."""
    incoming, outgoing = _beside(folder, "incoming"), _beside(folder, "outgoing")
    if incoming.exists():
        if os.path.lexists(outgoing):  # killed between the two renames
            outgoing.rename(folder)
        shutil.rmtree(incoming)
    if not os.path.lexists(outgoing):
        return
    if is_vacant(outgoing):
        shutil.rmtree(outgoing)
    else:
        keep_in.mkdir(parents=True, exist_ok=True)
        places = (keep_in / str(number) for number in count(1))
        shutil.move(outgoing, next(place for place in places if not os.path.lexists(place)))


def _beside(folder: Path, role: str) -> Path:
    """On the same disk, so that a rename is atomic, and hidden from nbgrader's patterns."""
    return folder.with_name(f".{folder.name}.{role}")
