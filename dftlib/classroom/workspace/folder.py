"""Write the course's files into a user's folder, and never lose what the user has changed.

The folder's manifest has the digest of each file as dftlib wrote it. A file that still has that
digest is untouched, and may be replaced. Any other file is the user's: it is left alone, or backed
up first. Each file's status is recorded, for `show_summary` to print at the end.
"""

import hashlib
import shutil
from collections import defaultdict
from enum import Enum
from pathlib import Path

from dftlib.classroom.errors import UsageError
from dftlib.classroom.files import (
    Manifest,
    file_digest,
    is_course_source,
    new_backup_folder,
    write_atomically,
)
from dftlib.classroom.terminal import new_console

Remarks = tuple[str, ...]  # the lines that the summary prints under a file's name


class FileStatus(Enum):
    """What one run did with a file. Each value is a heading of the summary."""

    ADDED = "Added"
    UPDATED = "Updated"
    MERGED = "Updated, with your changes kept"
    BACKED_UP = "No longer in the course, so moved to the backups"
    REMOVED = "Removed, because no page uses them now"
    UP_TO_DATE = "Already up to date"
    EDITED = "Left as you changed it"
    OUTDATED = (
        "Left as you changed it (to get the course's version, move yours away and run this again)"
    )
    DROPPED = "No longer in the course, but kept because it holds your changes"
    UNREADABLE = (
        "Left alone, because it cannot be read "
        "(to get a new copy, move yours away and run this again)"
    )
    BUSY = (
        "Left alone, because another program saved it just now (close it there, and run this again)"
    )
    # These three are statuses of an instructor's assignment, and not of one file.
    NEWER_EXISTS = "A newer version exists, but yours is unchanged because students may have it"
    SOURCE_MISSING = "The source notebook is missing"
    HANDOUT_STALE = "The hand-out is missing, or does not match its source"


# With more files than this, the summary only counts them. It lists all that need attention.
_MOST_LISTED = {
    FileStatus.ADDED: 3,
    FileStatus.UP_TO_DATE: 3,
    FileStatus.REMOVED: 3,
    FileStatus.UPDATED: 20,
}
_ADVICE = {
    FileStatus.NEWER_EXISTS: "To switch to it, with a backup, run `dftlib update {} --latest`",
    FileStatus.SOURCE_MISSING: "To get dftlib's version of it, run `dftlib update {} --latest`",
    FileStatus.HANDOUT_STALE: "To generate it from the source, run `dftlib update {}`",
}
_AFTER_AN_UPGRADE = (
    "If an updated notebook is open in JupyterLab, choose File > Reload Notebook from Disk. "
    "Outputs below changed code were cleared, so run those cells again."
)


class Workspace:
    """A folder that `learn`, `teach` or `site` is making or updating.

    A file's `name` is its path from `root`, with forward slashes.
    """

    def __init__(self, root: Path, command: str) -> None:
        self.root = root.expanduser().resolve()
        _check_is_usable(self.root)
        self.manifest = Manifest.read(self.root)
        if self.manifest.command not in (None, command):
            raise UsageError(
                f"{self.root} was made by `dftlib {self.manifest.command}`. "
                f"Name another folder for `dftlib {command}`."
            )
        self.manifest.command = command
        # For the summary:
        self.files: dict[FileStatus, dict[str, Remarks]] = defaultdict(dict)  # then by name
        self.backups: Path | None = None  # this run's backup folder, once it has needed one
        self.unchosen: list[str] = []  # exercise sets that are here, but that --only leaves out

    def update_file(self, name: str, content: bytes) -> None:
        """Write a file, unless the user has changed the one that is there."""
        path, digest = self.root / name, hashlib.sha256(content).hexdigest()
        if file_digest(path) == digest:
            self.record(name, FileStatus.UP_TO_DATE, digest=digest)
        elif self.manifest.is_untouched(name):
            status = FileStatus.UPDATED if path.exists() else FileStatus.ADDED
            write_atomically(path, content)
            self.record(name, status, digest=digest)
        elif self.manifest.digests.get(name) == digest:
            self.record(name, FileStatus.EDITED)
        else:
            self.record(name, FileStatus.OUTDATED)

    def replace_with_backup(self, name: str, old: bytes, new: bytes | None) -> bool:
        """Back up a file that held `old`, and then write `new`, or delete the file if that is None.

        If it no longer holds `old`, leave it, record it as busy, and return False.
        """
        self.backups = self.backups or new_backup_folder(self.root)
        path, backup = self.root / name, self.backups / name
        write_atomically(backup, old)
        shutil.copymode(path, backup)
        if path.read_bytes() != old:  # an editor can autosave at any moment
            self.record(name, FileStatus.BUSY)
            return False
        if new is None:
            path.unlink()
            self.manifest.digests.pop(name, None)
            self.manifest.save()
        else:
            write_atomically(path, new)
            shutil.copymode(backup, path)
        return True

    def remove_all_but(self, names: set[str]) -> None:
        """Delete the other files that dftlib wrote, unless the user has changed them."""
        for name in sorted(self.manifest.digests.keys() - names):
            path = self.root / name
            if path.resolve().is_relative_to(self.root) and self.manifest.is_untouched(name):
                path.unlink(missing_ok=True)
                self.record(name, FileStatus.REMOVED)
            del self.manifest.digests[name]
        self.manifest.save()

    def record(
        self, name: str, status: FileStatus, *remarks: str, digest: str | None = None
    ) -> None:
        """Note a file's status for the summary, and store in the manifest any `digest` given."""
        self.files[status][name] = remarks
        if digest and self.manifest.digests.get(name) != digest:
            self.manifest.digests[name] = digest
            self.manifest.save()

    def show_summary(self) -> None:
        """Print what this run did, and anything that the user should do next."""
        lines = [f"Your folder is {self.root}"]
        for status in FileStatus:
            lines += _summary_lines(status, self.files[status])
        if self.backups:
            lines += [f"Your earlier copies are in {self.backups}", _AFTER_AN_UPGRADE]
        if self.manifest.sets is not None:
            lines.append(f"Exercise sets (use --only to change): {', '.join(self.manifest.sets)}")
        if self.unchosen:
            lines.append(
                f"Sets that are no longer chosen, but are left in place: {len(self.unchosen)}, "
                f"such as {self.unchosen[0]}. If you delete one, it will not come back."
            )
        new_console().print(*lines, sep="\n", soft_wrap=True)


def _summary_lines(status: FileStatus, files: dict[str, Remarks]) -> list[str]:
    if not files:
        return []
    if len(files) > _MOST_LISTED.get(status, len(files)) and not any(files.values()):
        return [f"{status.value}: {len(files)} files"]
    lines = [f"{status.value}:"]
    if status in _ADVICE:
        names = ", ".join(files)
        advice = _ADVICE[status].format(names if len(files) == 1 else "ASSIGNMENT")
        return [*lines, f"  {names}", f"  {advice} in your folder."]
    for name, remarks in files.items():
        lines += [f"  {name}", *(f"    {remark}" for remark in remarks)]
    return lines


def _check_is_usable(root: Path) -> None:
    for place in (root, *root.parents):
        if place.exists() and not place.is_dir():
            raise UsageError(f"{place} is a file. Name a folder instead.")
    if is_course_source(root):
        raise UsageError(f"{root} holds the course's own source. Name a folder of your own.")
