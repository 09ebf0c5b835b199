"""Hand a score to stock nbgrader, which reads it off the test cell's output."""

import sys
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, repr=False)
class Score:
    """What `check` returns. `mistake` is None on a pass."""

    points: float
    max_points: float
    mistake: str | None
    message: str

    def __repr__(self) -> str:
        # nbgrader parses this text as the points, and gives full marks if it cannot.
        return repr(float(self.points))

    def __bool__(self) -> bool:
        """So that `assert check(...)` can fail."""
        return self.mistake is None

    def _repr_html_(self) -> str:
        """The report has already told the reader."""
        return "<span></span>"


def guard_cell(shell: Any, score: Score) -> None:
    """nbgrader gives a silent cell full marks, so a failure that it would not see must be loud."""

    def after_cell(cell: Any) -> None:
        shell.events.unregister("post_run_cell", after_cell)
        if cell is not None and cell.result is not score and cell.success:
            print(
                "A check failed but is not this cell's last value, so nbgrader gives the cell 0.",
                file=sys.stderr,
            )

    shell.events.register("post_run_cell", after_cell)
