"""Hold back what code prints, warns and plots. nbgrader gives no marks to a cell with stderr."""

import io
import logging
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any

_MOST_CHARACTERS = 2000
_MOST_WARNINGS = 5


class Captured(io.TextIOBase):
    """The start of everything written, and the first few distinct warnings."""

    def __init__(self) -> None:
        self.text = ""
        self.warnings: list[str] = []

    def write(self, text: str) -> int:
        if len(self.text) < _MOST_CHARACTERS:
            self.text += text[:_MOST_CHARACTERS]
            if len(self.text) >= _MOST_CHARACTERS:
                self.text = self.text[:_MOST_CHARACTERS] + "\n[and more]"
        return len(text)

    def warn(self, message: Any, category: type[Warning], *_where: Any) -> None:
        warning = f"{category.__name__}: {message}"[:_MOST_CHARACTERS]
        if warning not in self.warnings and len(self.warnings) < _MOST_WARNINGS:
            self.warnings.append(warning)


@contextmanager
def captured() -> Iterator[Captured]:
    output: Any = Captured()
    stderr = sys.stderr
    # A handler made by `logging.basicConfig` keeps the stream that it was born with.
    handlers: list[Any] = [h for h in logging.root.handlers if vars(h).get("stream") is stderr]
    with redirect_stdout(output), redirect_stderr(output), warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.showwarning = output.warn
        try:
            for handler in handlers:
                handler.stream = output
            with _without_plots():
                yield output
        finally:
            for handler in handlers:
                handler.stream = stderr


@contextmanager
def _without_plots() -> Iterator[None]:
    """Laying out and drawing a figure for every case could use up a right answer's time."""
    pyplot: Any = sys.modules.get("matplotlib.pyplot")
    if not pyplot:
        yield
        return
    earlier, real = set(pyplot.get_fignums()), (pyplot.show, pyplot.Figure.tight_layout)

    def close_new_figures(*_args: Any, **_options: Any) -> None:
        for number in set(pyplot.get_fignums()) - earlier:
            pyplot.close(number)

    pyplot.show, pyplot.Figure.tight_layout = close_new_figures, lambda *_args, **_options: None
    try:
        yield
    finally:
        pyplot.show, pyplot.Figure.tight_layout = real
        close_new_figures()
