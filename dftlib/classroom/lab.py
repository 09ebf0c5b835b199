"""Open JupyterLab on a workspace, with settings that last for this launch only."""

import os
import secrets
from pathlib import Path
from typing import Any

from jupyter_server.auth.identity import PasswordIdentityProvider

from dftlib.classroom.environment import activate, prepend
from dftlib.classroom.notebooks import TEMPLATES
from dftlib.classroom.workspace import PRIVATE
from dftlib.data.sources import MAX_BYTES


class AlwaysToken(PasswordIdentityProvider):
    """Asks for a token even where the user's own Jupyter settings have turned it off."""

    def validate_security(self, app: Any, ssl_options: dict[str, Any] | None = None) -> None:
        if not self.token:
            self.token, self.token_generated = secrets.token_hex(24), True
            app.web_app.settings["token"] = self.token
        super().validate_security(app, ssl_options)


def launch(root: Path, command: str, url: str) -> None:
    """Run JupyterLab in this process until it is stopped."""
    activate()
    prepend("JUPYTER_CONFIG_PATH", str(TEMPLATES / command))
    os.environ["JUPYTERLAB_WORKSPACES_DIR"] = str(root / PRIVATE / "layouts")
    os.chdir(root)
    from jupyterlab.labapp import LabApp  # only now: it reads the environment as it loads

    LabApp.launch_instance(
        [
            "--ServerApp.ip=127.0.0.1",
            f"--ServerApp.identity_provider_class={__name__}.{AlwaysToken.__name__}",
            f"--ServerApp.root_dir={root}",
            "--ServerApp.allow_root=True",  # containers often have no other user
            "--ServerApp.log_level=WARN",
            # An upload is one message, and a phone photo is over the default limit of 10 MB.
            f"--ServerApp.tornado_settings={ {'websocket_max_message_size': MAX_BYTES} }",
            f"--LabApp.default_url={url}",
            "--LabApp.extension_manager=readonly",  # the other kind goes online
        ]
    )
