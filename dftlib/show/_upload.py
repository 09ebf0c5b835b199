"""The upload button, which gives a lesson either the learner's own file or a sample."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from datetime import UTC, datetime
from html import escape
from typing import Any, TypeVar

import ipywidgets as widgets
import numpy as np
from IPython.display import display
from ipywidgets.widgets.trait_types import TypedTuple
from numpy.typing import NDArray
from traitlets import Bunch, Dict, List

from dftlib.data import UnreadableFile, load_picture, load_sound
from dftlib.data._user_files import MAX_BYTES, too_large
from dftlib.show._chosen_file import FOLDER, ChosenFile, chosen_file
from dftlib.show._live_output import LiveOutput

_Loaded = TypeVar("_Loaded")

_SERVER_LIMIT = 10_000_000  # bytes in one message, nearly, unless Jupyter is told otherwise
_ASLEEP = "This upload button is not running. To bring it back"


def upload(label: str = "Choose a file") -> "UploadButton":
    """Show a button for uploading one of your own files.

    The button keeps its file when its cell is run again, and when the kernel is restarted. A line
    under it names the file, and says where the copy is kept. A second button forgets the file.

    Parameters
    ----------
    label : str, optional
        The text on the button.

    Returns
    -------
    ipywidgets.FileUpload
        The button. In a later cell, pass it to `dftlib.data.load_sound` or `load_picture`. To use
        a sample until a file is chosen, call its `sound_or_sample` or `picture_or_sample` method.

    Notes
    -----
    Lesson 02 first uses it. It is not from the book.
    """
    button = UploadButton(label, chosen_file(label))
    display(button)
    return button


@dataclass(frozen=True)
class DataSource:
    """Where a picture or a sound came from. Printing it says so in a sentence."""

    title: str  # for a plot, where a file's name might not fit, or not be in the font
    sentence: str

    def __str__(self) -> str:
        return self.sentence


class _StatusLine(widgets.HTML):  # type: ignore[misc]
    """The line under a button. The browser also copies the button's value to `announced`.

    That copy has the file's name and size but not its bytes, and is sent first. It is all that the
    kernel hears of a file that is too large, since the server drops such a message in silence.
    """

    announced = List(Dict()).tag(sync=True, echo_update=False)


class _FilePicker(widgets.FileUpload):  # type: ignore[misc]
    """A `FileUpload` that sends no bytes back to the browser, at a rerun or a reload."""

    value = TypedTuple(Dict()).tag(
        sync=True,
        echo_update=False,
        from_json=widgets.FileUpload.value.metadata["from_json"],
        to_json=lambda files, _widget: [{"name": file["name"]} for file in files],
    )


class UploadButton(_FilePicker):
    """A `FileUpload` that remembers its file. See `upload`."""

    def __init__(self, label: str, chosen: ChosenFile) -> None:
        super().__init__(description=label, tooltip=label)
        self._chosen = chosen
        self.status = _StatusLine()
        self.status.observe(self._on_announcement, "announced")
        self.forget = widgets.Button(description="Forget this file")
        self.forget.on_click(lambda _button: chosen.forget())
        self._row = widgets.Box().add_class("dftlib-controls")
        self._output = LiveOutput([self._row, self.status], _ASLEEP)
        self._offer(self)
        # A file can reach a button after a rerun has replaced it. The newest button then shows it.
        chosen.on_change = self._refresh
        self._refresh()

    def picture_or_sample(
        self,
        sample: NDArray[np.float64],
        description: str,
        colour: bool = False,
        max_side: int | None = None,
    ) -> tuple[NDArray[np.float64], DataSource]:
        """Load the chosen picture, or give the sample if there is none, and print which it is.

        Parameters
        ----------
        sample : numpy.ndarray of float
            The picture to use if no file is chosen, or if the file cannot be read.
        description : str
            What the sample is, such as "a cat".
        colour, max_side : optional
            Passed to `dftlib.data.load_picture`. They do not apply to the sample.

        Returns
        -------
        picture : numpy.ndarray of float
            The pixels.
        source
            Print it in a later cell to say again which picture this is. Its `title` is "Your
            picture" or "The sample".
        """
        return self._load(
            lambda: load_picture(self, colour, max_side), "Your picture", sample, description
        )

    def sound_or_sample(
        self,
        sample: NDArray[np.float64],
        fs: int,
        description: str,
        seconds: float | None = None,
        rate: int | None = None,
    ) -> tuple[NDArray[np.float64], int, DataSource]:
        """Load the chosen recording, or give the sample if there is none, and print which it is.

        Parameters
        ----------
        sample : numpy.ndarray of float
            The sound to use if no file is chosen, or if the file cannot be read.
        fs : int
            The sample's sampling rate, in hertz.
        description : str
            What the sample is, such as "a synthetic vowel".
        seconds, rate : optional
            Passed to `dftlib.data.load_sound`. They do not apply to the sample.

        Returns
        -------
        x : numpy.ndarray of float
            The sound.
        fs : int
            Its sampling rate.
        source
            Print it in a later cell to say again which sound this is. Its `title` is "Your
            recording" or "The sample".
        """
        sound, source = self._load(
            lambda: load_sound(self, seconds, rate), "Your recording", (sample, fs), description
        )
        return *sound, source

    def _load(
        self, read: Callable[[], _Loaded], title: str, sample: _Loaded, description: str
    ) -> tuple[_Loaded, DataSource]:
        name, problem = self._chosen.name, self._why_missing()
        loaded, using = sample, f"Using the sample ({description})"
        source = DataSource("The sample", f"{using}, because no file is chosen.")
        if name and not problem:
            try:
                loaded, source = read(), DataSource(title, f"Using your file, {name}.")
            except UnreadableFile as error:
                problem = str(error)
            self._chosen.note_read_error(problem)
        if problem:
            print(problem, file=sys.stderr, flush=True)
            source = DataSource("The sample", f"{using}, because {name} could not be read.")
        print(source, flush=True)
        return loaded, source

    def _offer(self, picker: _FilePicker) -> None:
        picker.observe(self._on_file, "value")
        widgets.jsdlink((picker, "value"), (self.status, "announced"))
        self._row.children = picker, self.forget

    def _on_announcement(self, change: Any) -> None:
        for file in change.new:
            if "content" in file:  # or else it is only the echo of a value that was set here
                self._chosen.expect(file["name"], file["size"])
                self.value = ()  # so that even the same file again counts as a change
                if file["size"] >= _SERVER_LIMIT:
                    # If the server drops the file, its picker waits for a reply and sends no more.
                    self._offer(_FilePicker(description=self.description, tooltip=self.tooltip))

    def _on_file(self, change: Any) -> None:
        if not change.new:
            if self._chosen.content is not None:
                self._chosen.forget()
        elif (file := change.new[-1])["content"] is not self._chosen.content:
            self._chosen.receive(file["name"], memoryview(file["content"]))

    def _refresh(self) -> None:
        chosen = self._chosen
        file = Bunch(type="", last_modified=datetime.now(UTC))
        file.update(*self.value[-1:])
        file.update(name=chosen.name, size=chosen.size, content=chosen.content)
        self.value = self._row.children[0].value = () if chosen.content is None else (file,)
        self.forget.layout.display = None if chosen.name else "none"
        self.status.value = self._status_html()
        # The class stops MathJax from taking the dollar signs in a name for a formula.
        earlier = f'<p class="mathjax_ignore">You chose <b>{escape(chosen.name)}</b> earlier.</p>'
        self._output.set_still(earlier if chosen.name else "")

    def _status_html(self) -> str:
        chosen = self._chosen
        if not chosen.name:
            if chosen.storage_error:
                return (
                    "No file is chosen. But the copy of the last one could not be deleted "
                    f"({escape(chosen.storage_error)}), so it will be back after a restart."
                )
            return "No file is chosen."
        if problem := self._why_missing() or chosen.read_error:
            return escape(problem)
        if chosen.path and not chosen.storage_error:
            kept = f"A copy is kept beside this notebook, in the hidden folder {FOLDER}."
        else:
            cause = escape(chosen.storage_error or "this notebook's folder is not known")
            kept = f"No copy could be kept ({cause}), so choose it again after a restart."
        name = escape(chosen.name)
        return f"Your file is <b>{name}</b>. The cells below use it when you run them. {kept}"

    def _why_missing(self) -> str:
        """Say why the bytes of the chosen file are not here, if they are not."""
        chosen = self._chosen
        if not chosen.name or chosen.content is not None:
            return ""
        if chosen.size > MAX_BYTES:
            return too_large(chosen.name, chosen.size)
        waiting = f"{chosen.name} has not arrived yet."
        if chosen.size < _SERVER_LIMIT:
            return waiting
        return (
            f"{waiting} If it does not, its {chosen.size / 1e6:,.0f} MB are too much for this "
            "Jupyter server. Most take only 10 MB, unless they were started with dftlib learn."
        )

    def _ipython_display_(self) -> None:
        self._output.show(self._output.box._repr_mimebundle_)
