"""Show widgets so that the notebook still has something to show when their kernel has gone.

JupyterLab saves only a widget's id. With a new kernel it shows "model not found" for that output,
whatever else the output holds. So a cell gets three outputs: a hint on how to bring the widgets
back, the widgets, and a still, which is plain HTML and is updated whenever the widgets change.

Style rules choose between them. The widgets carry a rule that hides the other two outputs, so that
rule lasts exactly as long as the widgets do. The hint carries a rule that hides the error. A
notebook that is not trusted loses its rules, but JupyterLab then does not try the widgets at all.

A page that is reloaded gets its live widgets back, but forgets which output the updates are for. So
the still then stays as it is until the cell is run again.
"""

import asyncio
import atexit
import json
from collections.abc import Callable, Sequence
from html import escape
from importlib.resources import files
from typing import Any

import ipywidgets as widgets
from IPython.core.getipython import get_ipython
from IPython.display import display, update_display

_WIDGET_RULES = files(__package__).joinpath("live_output.css").read_text("utf-8")
# This names one output, since others on the page may have lost their widgets.
_HIDE_SAVED = ".{id}, .jp-OutputArea > .jp-OutputArea-child:has(> * > .{id}) {{ display: none; }}"
_HIDE_ERROR = """
.jp-OutputArea-child:has(> * > .dftlib-hint) + :not(:has(.dftlib-live)) { display: none; }
/* It waits, so that it does not flash up while live widgets are still loading. */
.dftlib-hint { animation: dftlib-wait 0s 1s backwards; }
@keyframes dftlib-wait { from, to { visibility: hidden; } }
"""
# Only properties that JupyterLab keeps in a notebook that it does not trust.
_HINT = (
    '<div style="border:1px solid #D55E00;padding:4px 10px;line-height:1.7">{reason}, press '
    '<button data-commandlinker-command="apputils:run-all-enabled" '
    'data-commandlinker-args="{commands}" style="cursor:pointer">{label}</button>{advice}</div>'
)
_RUN_THIS_CELL = {
    "commands": escape(json.dumps({"commands": ["notebook:run-cell"]})),
    "label": "Run This Cell",
    "advice": ".",
}
_RUN_ALL = {
    # With no kernel at all, Run All starts one but skips the cells. Running a cell waits for it.
    "commands": escape(json.dumps({"commands": ["notebook:run-cell", "notebook:run-all-cells"]})),
    "label": "Run All Cells",
    "advice": ", which is also in the Run menu. Running this cell alone is not enough, because it "
    "needs the cells above it. Afterwards, scroll back up to here.",
}
_STILL_DELAY = 0.15  # seconds
_DISCONNECTED = "jupyter-widgets-disconnected"  # JupyterLab adds this class at a restart


def current_request() -> dict[str, Any]:
    """Return the message that asked the kernel to run this cell, which is empty with no kernel."""
    kernel = getattr(get_ipython(), "kernel", None)
    return kernel.get_parent() if kernel else {}


def cell_id(request: dict[str, Any]) -> str | None:
    """Return the id of the request's cell. An editor sends it, but a batch run does not."""
    found: str | None = request.get("metadata", {}).get("cellId")
    return found


class LiveOutput:
    """A column of widgets, and the still that takes their place when they have no kernel.

    `reason` starts the hint, which goes on with ", press Run All Cells". If the cell
    `stands_alone`, needing no cell above it, the hint offers to run only that.
    """

    def __init__(self, parts: Sequence[Any], reason: str, stands_alone: bool = False) -> None:
        self._hint = _HINT.format(reason=reason, **_RUN_THIS_CELL if stands_alone else _RUN_ALL)
        self._still, self._is_saved = "", False
        self.box = widgets.VBox().add_class("dftlib-live")
        self._id = f"dftlib-saved-{self.box.model_id}"
        rules = f"<style>{_WIDGET_RULES}{_HIDE_SAVED.format(id=self._id)}</style>"
        self.box.children = [widgets.HTML(rules, layout={"display": "none"}), *parts]

    def show(self, bundle: Callable[[], dict[str, Any]]) -> None:
        """Display the three outputs in an editor, and only `bundle()` in a batch run.

        A batch run, such as the website's, saves the widgets' state itself, and has no Run menu.
        """
        if not cell_id(current_request()):
            display(bundle(), raw=True)
            return
        hint = f"<style>{_HIDE_ERROR}</style>{self._hint}"
        display(self._saved_output(hint, "dftlib-hint"), raw=True)
        display({**self.box._repr_mimebundle_(), "text/plain": "", "text/html": ""}, raw=True)
        display(self._saved_output(self._still), raw=True, display_id=self._id)
        self._is_saved = True
        # JupyterLab does not mark the widgets when their kernel is shut down for good.
        atexit.register(self.box.add_class, _DISCONNECTED)

    def set_still(self, html: str) -> None:
        """Replace the still. The notebook gets it after a pause, so that a drag is not slowed."""
        self._still = html
        if not self._is_saved:
            return
        try:
            asyncio.get_running_loop().call_later(_STILL_DELAY, self._send_if_latest, html)
        except RuntimeError:  # a thread of the user's own has moved a control
            self._send_if_latest(html)

    def _send_if_latest(self, html: str) -> None:
        if html is self._still:
            update_display(self._saved_output(html), raw=True, display_id=self._id)

    def _saved_output(self, html: str, kind: str = "dftlib-still") -> dict[str, str]:
        return {"text/html": f'<div class="{self._id} {kind}">{html}</div>'}
