"""Start JupyterLab in a `learn` or `teach` folder, with settings that last for this launch only.

Those settings are the options below, and the files in `templates/learn` or `templates/teach`. The
latter also load this module as a server extension, which adds the address that opens Formgrader.
"""

import os
import secrets
from pathlib import Path
from typing import Any

from jupyter_server.auth.identity import PasswordIdentityProvider
from tornado.web import RedirectHandler

from dftlib.classroom.environment import activate, prepend
from dftlib.classroom.files import PRIVATE
from dftlib.classroom.notebooks import TEMPLATES

# Jupyter prints its address with "?token=" added, so the first page must have no query of its own.
FORMGRADER = "/teach"
_TO_FORMGRADER = {"url": "/lab?formgrader=true", "permanent": False}
# An upload is one message, and a phone photo is over Jupyter's default limit of 10 MB. This is the
# size of the largest file that `dftlib.data` loads.
MAX_UPLOAD_BYTES = 500_000_000


def launch(root: Path, command: str, url: str) -> None:
    """Run JupyterLab in this process until it is stopped. `url` is the first page to open."""
    print("Starting JupyterLab. To stop it, press Ctrl+C here twice.", flush=True)
    activate()
    prepend("JUPYTER_CONFIG_PATH", str(TEMPLATES / command))
    os.environ["JUPYTERLAB_WORKSPACES_DIR"] = str(root / PRIVATE / "layouts")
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
        ]
    )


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


def _load_jupyter_server_extension(app: Any) -> None:
    """Redirect FORMGRADER to JupyterLab with Formgrader open. Jupyter calls this by name."""
    app.web_app.add_handlers(".*", [(FORMGRADER, RedirectHandler, _TO_FORMGRADER)])
