"""Prepare the process in which a command runs: its search paths, and a quick start."""

import atexit
import gc
import importlib
import os
import sys
import sysconfig
from importlib.util import find_spec
from types import ModuleType

_IRI_PARSER = "rfc3987_syntax"


def activate() -> None:
    """Make child processes use this Python's tools, as if its environment had been activated.

    nbgrader runs `alembic` by name, and Jupyter might pick a user's other `python3` kernel.
    """
    prepend("PATH", sysconfig.get_path("scripts"))
    os.environ["JUPYTER_PREFER_ENV_PATH"] = "1"


def prepend(variable: str, folder: str) -> None:
    """Put a folder first in a search path, such as PATH."""
    others = [each for each in os.environ.get(variable, "").split(os.pathsep) if each]
    os.environ[variable] = os.pathsep.join(dict.fromkeys([folder, *others]))


def collect_garbage_less_often() -> None:
    """Keep the collector from walking nbgrader's modules again and again, and once more at exit."""
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)


def import_jsonschema_quickly() -> None:
    """Import jsonschema, but put off its import of `rfc3987_syntax` until that is needed.

    Call this before importing nbformat or nbgrader, which import jsonschema. `rfc3987_syntax`
    takes over a second to build its parsers for the "iri" format, which no notebook uses. During
    this one import, a placeholder supplies the only function that jsonschema takes from it.
    Afterwards the real module can be imported, and the format is still checked.
    """
    if _IRI_PARSER in sys.modules or find_spec(_IRI_PARSER) is None:
        return

    def is_valid_syntax(term: str, value: str) -> bool:
        return bool(importlib.import_module(_IRI_PARSER).is_valid_syntax(term, value))

    sys.modules[_IRI_PARSER] = placeholder = ModuleType(_IRI_PARSER)
    vars(placeholder).update(is_valid_syntax=is_valid_syntax)
    try:
        importlib.import_module("jsonschema")
    finally:
        del sys.modules[_IRI_PARSER]
