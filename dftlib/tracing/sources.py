"""Whose code is whose, and where in it something happened."""

import linecache
import sysconfig
from dataclasses import dataclass
from pathlib import Path

import numpy as np

_PACKAGE = Path(__file__).parents[1]
_LIBRARIES = (
    "<frozen",
    str(_PACKAGE),
    str(Path(np.__file__).parents[1]),
    *(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib")),
)


def is_learners(filename: str) -> bool:
    # A bare relative name such as numpy/random/mtrand.pyx belongs to compiled code.
    return not filename.startswith(_LIBRARIES) and not filename.endswith(".pyx")


def is_followed(filename: str) -> bool:
    """A learner's code is followed line by line, and so are the course's own transforms."""
    return is_learners(filename) or filename.startswith(str(_PACKAGE / "transforms"))


@dataclass(frozen=True, eq=False)
class Place:
    filename: str
    line_number: int

    def __str__(self) -> str:
        line = linecache.getline(self.filename, self.line_number).strip()
        return f"line {self.line_number}: `{line}`" if line else f"line {self.line_number}"
