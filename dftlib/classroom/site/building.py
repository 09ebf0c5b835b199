"""Build the site in a scratch folder, and only then bring the owner's folder up to date."""

import subprocess
import sys
from collections.abc import Iterable
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from nbformat import NotebookNode

from dftlib.classroom.errors import UsageError
from dftlib.classroom.site.sources import write_sources
from dftlib.classroom.workspace.folder import Workspace

_EXTRA = ("sphinx", "myst_nb", "furo", "sphinx-mathjax-offline")


def open_site(root: Path) -> Workspace:
    """Find out what would stop the build now, and not after minutes of running lessons."""
    if missing := [name for name in _EXTRA if find_spec(name) is None]:
        raise UsageError(
            f"The website needs {', '.join(missing)}. In a clone of the course, run: "
            f'{sys.executable} -m pip install -e ".[site]"'
        )
    site = Workspace(root, "site")
    site.offer(".nojekyll", b"")  # or GitHub Pages would drop the folders that start with _
    return site


def build_site(site: Workspace, executed: Iterable[NotebookNode]) -> list[str]:
    """Publish the executed lessons, with the exercises and the docs. Gives Sphinx's warnings."""
    with TemporaryDirectory(prefix="dftlib-site-") as scratch:
        source, html, trees = (Path(scratch, name) for name in ("source", "html", "trees"))
        write_sources(source, executed)
        sphinx = subprocess.run(
            [sys.executable, "-Xutf8", "-m", "sphinx", "-qN", "-d", trees, source, html],
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
        if sphinx.returncode:
            raise UsageError(f"Sphinx could not build the site:\n{sphinx.stderr}")
        built = {path.relative_to(html).as_posix() for path in html.rglob("*") if path.is_file()}
        for name in sorted(built):
            site.offer(name, (html / name).read_bytes())
    site.remove_all_but(built | {".nojekyll"})
    return sphinx.stderr.replace(f"{source}/", "").splitlines()
