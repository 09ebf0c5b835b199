"""Keep the record of a learner's practice, and say what they have mastered and should revisit.

Each kind has a small file of its own, so that two open notebooks do not overwrite each other.
"""

import json
import os
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from enum import Enum
from pathlib import Path

RIGHT_IN_A_ROW = 2  # for a kind to count as mastered
_RECORDS = Path(".dftlib", "practice")
_FORMAT = 1


class Standing(Enum):
    """How well a learner knows one kind of problem. Each value is shown to them."""

    NOT_TRIED = "Not tried"
    STARTED = "Started"
    TO_REVISIT = "To revisit"
    MASTERED = "Mastered"


@dataclass
class PracticeRecord:
    """One kind's record. Learners' folders store these under the fields' names."""

    # By each problem's seed, oldest first: whether it was right at the first try, unaided.
    results: dict[str, bool] = field(default_factory=dict)
    open_seed: str = ""  # of a problem that was dealt and is not finished
    open_in: str = ""  # the mixed practice that dealt it, if one did

    @property
    def streak(self) -> int:
        latest_first = [*reversed(self.results.values()), False]
        return latest_first.index(False)

    @property
    def standing(self) -> Standing:
        if self.streak >= RIGHT_IN_A_ROW:
            return Standing.MASTERED
        if not all(self.results.values()):
            return Standing.TO_REVISIT
        return Standing.STARTED if self.results else Standing.NOT_TRIED


class PracticeRecords:
    """The records of the folder made by dftlib that holds `place`, or else those of `place`."""

    def __init__(self, place: Path) -> None:
        place = place.resolve()
        made = (
            each for each in (place, *place.parents) if (each / ".dftlib/manifest.json").exists()
        )
        self._folder = next(made, place) / _RECORDS
        self._unsaved: dict[str, PracticeRecord] = {}

    @property
    def is_saved(self) -> bool:
        """False if the folder cannot be written, so that practice is remembered only for now."""
        return not self._unsaved

    def read(self, name: str) -> PracticeRecord:
        """A record that is missing or damaged is an empty one."""
        if name in self._unsaved:
            return self._unsaved[name]
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            stored = json.loads((self._folder / f"{name}.json").read_bytes())
            results = {seed: result is True for seed, result in stored["results"].items()}
            return PracticeRecord(results, str(stored["open_seed"]), str(stored["open_in"]))
        return PracticeRecord()

    def write(self, name: str, record: PracticeRecord) -> None:
        draft = self._folder / f".{name}.{os.getpid()}.part"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            draft.write_text(json.dumps({"format": _FORMAT, **asdict(record)}), "utf-8")
            draft.replace(self._folder / f"{name}.json")
            self._unsaved.pop(name, None)
        except OSError:
            self._unsaved[name] = record
