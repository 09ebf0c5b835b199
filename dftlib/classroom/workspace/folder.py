"""A folder that we keep up to date without ever losing what its owner changed."""

import hashlib
import shutil
from collections import defaultdict
from enum import Enum
from pathlib import Path

from rich.console import Console

from dftlib.classroom.errors import UsageError
from dftlib.classroom.files import (
    Manifest,
    file_digest,
    new_backup_folder,
    write_atomically,
)
from dftlib.classroom.notebooks import CONTENT


class Change(Enum):
    ADDED = "Added"
    REFRESHED = "Refreshed"
    MERGED = "Brought up to date, with your work kept"
    RETIRED = "Moved to the backups, as the course no longer has it"
    REMOVED = "Removed, as no page uses them now"
    CURRENT = "Already up to date"
    KEPT = "Left as you changed it"
    OUTDATED = "Left as you changed it (to get the course's own version, move yours away and rerun)"
    WITHDRAWN = "No longer in the course, but left because it holds your work"
    UNREADABLE = "Left, as it cannot be read (to get a new one, move yours away and rerun)"
    BUSY = "Left, as another program saved it just now (close it there, and rerun)"
    NEWER = "Left unchanged, as students may have it, though a newer version exists"
    MISSING = "Generated, but its source notebook is missing"
    STALE = "The hand-out is missing, or does not match its source"


class Workspace:
    """Knows an untouched file by the digest that it recorded when it wrote the file."""

    def __init__(self, root: Path, command: str) -> None:
        self.root = root.expanduser().resolve()
        self.changes: dict[Change, list[str]] = defaultdict(list)
        self.remarks: dict[str, tuple[str, ...]] = {}  # for the summary, by the file's name
        self.backups: Path | None = None  # this run's folder, once it has needed one
        self.unchosen: list[str] = []
        for place in (self.root, *self.root.parents):
            if place.exists() and not place.is_dir():
                raise UsageError(f"{place} is a file. Name a folder instead.")
        if _holds_course_source(self.root):
            raise UsageError(f"{root} holds the course's own source. Name a folder of your own.")
        self.manifest = Manifest.read(self.root)
        if self.manifest.command not in (None, command):
            raise UsageError(
                f"{self.root} was made by `dftlib {self.manifest.command}`. Name another folder."
            )
        self.manifest.command = command

    def is_untouched(self, name: str) -> bool:
        """Whether the file is absent, or just as we left it."""
        return self.manifest.is_untouched(name)

    def digest_written(self, name: str) -> str | None:
        """Of the course's file that was last written, or merged into its owner's."""
        return self.manifest.digests.get(name)

    def offer(self, name: str, content: bytes) -> Change:
        """Put a file in place, unless its owner has changed what is there."""
        path, digest = self.root / name, hashlib.sha256(content).hexdigest()
        if file_digest(path) == digest:
            return self.record(name, Change.CURRENT)
        if not self.is_untouched(name):
            is_latest = self.manifest.digests.get(name) == digest
            return self.record(name, Change.KEPT if is_latest else Change.OUTDATED)
        change = Change.REFRESHED if path.exists() else Change.ADDED
        write_atomically(path, content)
        return self.record(name, change)

    def replace(self, name: str, old: bytes, new: bytes | None = None) -> bool:
        """Back up a file that held `old`, and rewrite or remove it. False if it has changed."""
        self.backups = self.backups or new_backup_folder(self.root)
        path, backup = self.root / name, self.backups / name
        write_atomically(backup, old)
        shutil.copymode(path, backup)
        if path.read_bytes() != old:  # an editor saves by itself, at any moment
            return False
        if new is None:
            path.unlink()
            self.manifest.digests.pop(name, None)
            self.manifest.save()
        else:
            write_atomically(path, new)
            shutil.copymode(backup, path)
        return True

    def record(self, name: str, change: Change, *remarks: str, digest: str | None = None) -> Change:
        """Note what became of a file. Remember it if it is now ours, or else the `digest` given."""
        self.changes[change].append(name)
        self.remarks[name] = remarks
        if not digest and change in (Change.ADDED, Change.REFRESHED, Change.CURRENT):
            digest = file_digest(self.root / name)
        if digest and self.manifest.digests.get(name) != digest:
            self.manifest.digests[name] = digest
            self.manifest.save()
        return change

    def remove_all_but(self, names: set[str]) -> None:
        """Delete the other files that we wrote, unless their owner has changed them."""
        for name in sorted(self.manifest.digests.keys() - names):
            if (self.root / name).resolve().is_relative_to(self.root) and self.is_untouched(name):
                (self.root / name).unlink(missing_ok=True)
                self.changes[Change.REMOVED].append(name)
            del self.manifest.digests[name]
        self.manifest.save()

    def choose(self, sets: list[str] | None) -> None:
        """Offer only these exercise sets, from now on."""
        self.manifest.sets = sets
        self.manifest.save()


def _holds_course_source(root: Path) -> bool:
    is_checkout = (root / "dftlib" / "cli.py").exists() and (root / "exercises").is_dir()
    return is_checkout or any(root.is_relative_to(CONTENT / n) for n in ("course", "exercises"))


# Files that need their owner's attention are always listed.
_MOST_LISTED = {Change.ADDED: 3, Change.CURRENT: 3, Change.REMOVED: 3, Change.REFRESHED: 20}
# These changes name assignments, where the others name files.
_REMEDIES = {
    Change.NEWER: "To take it, with a backup, run `dftlib update {} --latest` in your folder.",
    Change.MISSING: "To put dftlib's own there, run `dftlib update {} --latest` in your folder.",
    Change.STALE: "To generate it from the source, run `dftlib update {}` in your folder.",
}
_AFTER_AN_UPGRADE = (
    "If one of these is open in JupyterLab, choose File > Reload Notebook from Disk. "
    "Outputs below changed code were cleared, so run those cells again."
)


def show_changes(console: Console, workspace: Workspace) -> None:
    console.print(f"Your folder is {workspace.root}", soft_wrap=True)
    for change in Change:
        names = workspace.changes[change]
        has_remarks = any(workspace.remarks.get(name) for name in names)
        if len(names) > _MOST_LISTED.get(change, len(names)) and not has_remarks:
            console.print(f"{change.value}: {len(names)} files")
        elif names and change in _REMEDIES:
            remedy = _REMEDIES[change].format(names[0] if len(names) == 1 else "ASSIGNMENT")
            console.print(f"{change.value}:", ", ".join(names), remedy, sep="\n  ", soft_wrap=True)
        elif names:
            console.print(f"{change.value}:", soft_wrap=True)
            for name in names:
                lines = [f"  {name}", *workspace.remarks.get(name, ())]
                console.print(*lines, sep="\n    ", soft_wrap=True)
    if workspace.backups:
        console.print(f"Your earlier copies are in {workspace.backups}", soft_wrap=True)
        console.print(_AFTER_AN_UPGRADE, soft_wrap=True)
    if workspace.manifest.sets is not None:
        console.print(f"Sets chosen (to change: --only): {', '.join(workspace.manifest.sets)}")
    if workspace.unchosen:
        console.print(
            f"Not chosen, but left in place: {len(workspace.unchosen)}, such as "
            f"{workspace.unchosen[0]}. Any that you delete will not come back.",
            soft_wrap=True,
        )
