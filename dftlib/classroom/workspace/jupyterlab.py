"""Start JupyterLab in a `learn` or `teach` folder, with settings that last for this launch only.

Those settings are the options below, and the files in `templates/learn` or `templates/teach`. They
also load this module as a server extension, which adds the address that opens Formgrader.
A learner's server also has a button for the contents page, and refreshes that page as it opens.
"""

import asyncio
import json
import os
import secrets
from contextlib import suppress
from pathlib import Path
from typing import Any

from jupyter_server.auth.identity import PasswordIdentityProvider
from jupyter_server.services.contents.largefilemanager import AsyncLargeFileManager
from jupyterlab_server.workspaces_handler import WorkspacesHandler, WorkspacesManager
from tornado.web import RedirectHandler

from dftlib.classroom.environment import activate, prepend
from dftlib.classroom.files import DAMAGED_FILE_ERRORS, LAYOUTS, PRIVATE, write_atomically
from dftlib.classroom.notebooks import TEMPLATES
from dftlib.classroom.workspace.contents import as_opened, digest_of_text, read_contents_page
from dftlib.classroom.workspace.last_place import front_tab

# Jupyter prints its address with "?token=" added, so the first page must have no query of its own.
FORMGRADER = "/teach"
_TO_FORMGRADER = {"url": "/lab?formgrader=true", "permanent": False}
# An upload is one message, and a phone photo is over Jupyter's default limit of 10 MB. This is the
# size of the largest file that `dftlib.data` loads.
MAX_UPLOAD_BYTES = 500_000_000


def launch(root: Path, command: str, url: str, contents: str | None = None) -> None:
    """Run JupyterLab in this process until it is stopped.

    `url` is the first page to open, and `contents` is the name of the contents page, if any.
    """
    print("Starting JupyterLab. To stop it, press Ctrl+C here twice.", flush=True)
    activate()
    prepend("JUPYTER_CONFIG_PATH", str(TEMPLATES / command))
    os.environ["JUPYTERLAB_WORKSPACES_DIR"] = str(root / LAYOUTS)
    options = []
    if contents:
        _add_contents_button(root / PRIVATE / "jupyter", contents)
        options.append(f"--ServerApp.contents_manager_class={__name__}.{LearnerFiles.__name__}")
    os.chdir(root)
    from jupyterlab.labapp import LabApp  # not earlier: it reads the environment as it loads

    LabApp.launch_instance(
        [
            "--ServerApp.ip=127.0.0.1",
            f"--ServerApp.identity_provider_class={__name__}.{AlwaysToken.__name__}",
            f"--ServerApp.root_dir={root}",
            "--ServerApp.allow_root=True",  # containers often have no other user
            "--ServerApp.log_level=WARN",
            "--LabApp.log_level=WARN",
            f"--ServerApp.tornado_settings={ {'websocket_max_message_size': MAX_UPLOAD_BYTES} }",
            f"--LabApp.default_url={url}",
            "--LabApp.extension_manager=readonly",  # the default one goes online
            *options,
        ]
    )


def _add_contents_button(settings: Path, contents: str) -> None:
    """Put a button first in every notebook's toolbar, where a narrow window does not hide it."""
    button = {
        "name": "dftlib-contents",
        "command": "docmanager:open",
        "args": {"path": contents},
        "label": "Contents",
        "caption": "Open the list of lessons, with your progress",
        "rank": 0,
    }
    overrides = {"@jupyterlab/notebook-extension:panel": {"toolbar": [button]}}
    path = settings / "labconfig" / "default_setting_overrides.json"
    write_atomically(path, json.dumps(overrides, indent=1).encode())
    prepend("JUPYTER_CONFIG_PATH", str(settings))


class LearnerFiles(AsyncLargeFileManager):
    """Serves files as usual, but gives the contents page today's progress without rewriting it."""

    async def get(
        self,
        path: str,
        content: bool = True,
        type: str | None = None,
        format: str | None = None,
        require_hash: bool = False,
    ) -> dict[str, Any]:
        model: dict[str, Any] = await super().get(path, content, type, format, require_hash)
        root = Path(self.root_dir)
        is_at_top = model["type"] == "notebook" and "/" not in model["path"]
        if is_at_top and (page := read_contents_page(root / model["path"])):
            if content:
                await asyncio.to_thread(as_opened, model["content"], root)
            if require_hash:
                # JupyterLab compares this before it saves. Newer progress on disk is no conflict.
                model["hash"] = digest_of_text(page)
        return model


class AlwaysToken(PasswordIdentityProvider):
    """Asks for a token even where the user's own Jupyter settings have turned it off.

    Jupyter prints the address with its token only if `token_generated` is set.
    """

    def validate_security(self, app: Any, ssl_options: dict[str, Any] | None = None) -> None:
        if not self.token:
            self.token, self.token_generated = secrets.token_hex(24), True
            app.web_app.settings["token"] = self.token
        elif not self.token_generated:
            print(f"JupyterLab is at {app.connection_url} and takes your own token.", flush=True)
        super().validate_security(app, ssl_options)


class _Layouts(WorkspacesManager):
    """Dates each layout by the last change of its front tab, so that the newest is the learner's.

    A window that is left idle saves its layout again every ten seconds.
    """

    def save(self, space_name: str, raw: str) -> Path:
        times = {path: path.stat().st_mtime for path in self.workspaces_dir.glob("*")}
        is_same = False
        with suppress(OSError, *DAMAGED_FILE_ERRORS):
            is_same = front_tab(self.load(space_name)["data"]) == front_tab(json.loads(raw)["data"])
        path = super().save(space_name, raw)
        if is_same and path in times:
            os.utime(path, (times[path], times[path]))
        return path


def _load_jupyter_server_extension(app: Any) -> None:
    """Redirect FORMGRADER, and take over the saving of layouts. Jupyter calls this by name."""
    layouts = {"name": "lab", "manager": _Layouts(os.environ["JUPYTERLAB_WORKSPACES_DIR"])}
    routes = [
        (FORMGRADER, RedirectHandler, _TO_FORMGRADER),
        ("/lab/api/workspaces/(?P<space_name>.+)", WorkspacesHandler, layouts),
    ]
    app.web_app.add_handlers(".*", routes)
