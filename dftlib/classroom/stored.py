"""Read the JSON files that are kept in users' folders. Each says which format it is in."""

import json
from pathlib import Path
from typing import Any

from dftlib.classroom.errors import UsageError

# What reading such a file, or picking out its fields, raises if it is damaged.
DAMAGE = (ValueError, KeyError, TypeError, AttributeError)


def read_stored(path: Path, newest_format: int) -> Any:
    stored = json.loads(path.read_bytes())
    if stored["format"] > newest_format:
        raise UsageError(f"{path} was made by a newer dftlib. Upgrade, and try again.")
    return stored
