"""Name the folder that takes the files which one command replaces."""

import time
from itertools import count
from pathlib import Path

_BACKUPS = "backups"  # not under .dftlib, as JupyterLab does not open hidden folders


def new_backup_folder(root: Path, suffix: str = "") -> Path:
    """Named for the time. It does not exist yet."""
    stem = time.strftime("%Y-%m-%d_%H-%M-%S") + suffix
    names = (stem if number == 1 else f"{stem}_{number}" for number in count(1))
    return next(path for name in names if not (path := root / _BACKUPS / name).exists())
