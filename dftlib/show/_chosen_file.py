"""Keep the file that was given to an upload button, through a rerun of its cell and a restart.

A button is known by its notebook, its cell and its label. Its file is held in memory, and a copy is
kept beside the notebook. The copy is inside `.ipynb_checkpoints`, which nbgrader and `dftlib grade`
leave out of a submission, and beside a `.gitignore`.
"""

import hashlib
import os
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from dftlib.data._user_files import MAX_BYTES
from dftlib.show._live_output import cell_id, current_request

FOLDER = Path(".ipynb_checkpoints", "uploads")
_MAX_NAME = 120  # characters

_by_button: dict[str, "ChosenFile"] = {}
_buttons_made: Counter[tuple[str, str]] = Counter()  # by the run of a cell, and the label


def chosen_file(label: str) -> "ChosenFile":
    """Return the file of the next button with this label in the cell that is running."""
    request = current_request()
    if not request:
        return ChosenFile(None)
    run = request["header"]["msg_id"], label
    _buttons_made[run] += 1
    # A Jupyter server names the notebook. Without that name, all the lessons' buttons look alike.
    notebook = Path(os.environ.get("JPY_SESSION_NAME", ""))
    cell = cell_id(request) or request["content"].get("code")
    place = ascii([notebook.name, cell, label, _buttons_made[run]])
    key = hashlib.sha256(place.encode()).hexdigest()[:16]
    if key not in _by_button:
        copy = notebook.parent / FOLDER / f"{notebook.stem[:40]}-{key}"
        _by_button[key] = ChosenFile(copy if notebook.is_absolute() else None)
    return _by_button[key]


class ChosenFile:
    """The file of one button, which outlives the widgets that each run of its cell makes.

    The copy at `path` holds the file's name on one line, and then its bytes. So a name, which can
    be anything, never becomes a path.
    """

    def __init__(self, path: Path | None) -> None:
        self.name = ""  # empty if no file is chosen
        self.size = 0
        self.content: memoryview | None = None  # None until the file has arrived
        self.read_error = ""  # why a cell could not load it
        self.storage_error = ""  # why the copy could not be brought up to date
        self.on_change: Callable[[], None] = lambda: None
        self.path = path
        if path:
            with suppress(OSError), path.open("rb") as copy:
                name = copy.readline().decode(errors="replace")
                self.content = memoryview(copy.read())
                self.name, self.size = _printable(name.strip()), self.content.nbytes

    def expect(self, name: str, size: int) -> None:
        """Give up the last file for one that is on its way, and that may never arrive."""
        self._replace(_printable(name), size, None)

    def receive(self, name: str, content: memoryview) -> None:
        size = content.nbytes
        self._replace(_printable(name), size, content if size <= MAX_BYTES else None)

    def note_read_error(self, message: str) -> None:
        self.read_error = message
        self.on_change()

    def forget(self) -> None:
        self._replace("", 0, None)

    def _replace(self, name: str, size: int, content: memoryview | None) -> None:
        self.name, self.size, self.content = name, size, content
        self.read_error = self.storage_error = ""
        if self.path:
            try:
                self._update_copy(self.path)
            except OSError as error:
                self.storage_error = error.strerror or str(error)
        self.on_change()

    def _update_copy(self, path: Path) -> None:
        if path.exists():
            path.unlink()  # first, so that a full disk cannot bring the last file back
        if self.content is None:
            return
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_name(".gitignore").write_text("*\n")
        partial = path.with_name(f"{path.name}.part")
        try:
            with partial.open("wb") as copy:
                copy.write(f"{self.name}\n".encode())
                copy.write(self.content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


def _printable(name: str) -> str:
    """Return a file's name as one line of sensible length, with no control characters."""
    name = "".join(char if char.isprintable() else " " if char.isspace() else "?" for char in name)
    if len(name) > _MAX_NAME:
        name = f"{name[: _MAX_NAME - 21]}…{name[-20:]}"
    return name.strip() or "a file with no name"
