"""The steps of `dftlib site`: check the folder, run the lessons, and run Sphinx.

The site is built in a scratch folder. The user's folder is updated only after Sphinx has
succeeded, so a failed build leaves the last site as it was.
"""

import os
import subprocess
import sys
from collections.abc import Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode
from rich.progress import track

from dftlib.classroom.errors import UsageError
from dftlib.classroom.notebooks import lessons, read_notebook
from dftlib.classroom.site.sphinx_project import write_sphinx_project
from dftlib.classroom.terminal import new_console
from dftlib.classroom.workspace.folder import Workspace

_SITE_EXTRA = ("sphinx", "myst_nb", "furo", "sphinx-mathjax-offline")
_CELL_SECONDS = 600
_MAX_KERNELS = 4


def site_command(folder: Path) -> int:
    """Build the site, print a summary and Sphinx's warnings, and return the exit code."""
    site, stderr = open_site(folder), new_console(stderr=True)
    with closing(run_lessons(lessons())) as executed:
        title = "Running the lessons, and then Sphinx"
        warnings = build_site(site, track(executed, title, total=len(lessons()), console=stderr))
    site.show_summary()
    new_console().print(f"Open {(site.root / 'index.html').as_uri()}", soft_wrap=True)
    for warning in warnings:
        stderr.print(warning, soft_wrap=True)
    return 1 if warnings else 0


def open_site(root: Path) -> Workspace:
    """Open the site's folder, and report now what would otherwise fail after minutes of work."""
    if missing := [name for name in _SITE_EXTRA if find_spec(name) is None]:
        raise UsageError(
            f"The website needs {', '.join(missing)}. To install what is missing, run this in a "
            f'clone of the course: {sys.executable} -m pip install -e ".[site]"'
        )
    site = Workspace(root, "site")
    site.update_file(".nojekyll", b"")  # or GitHub Pages drops the folders that start with _
    return site


def run_lessons(paths: list[Path]) -> Generator[NotebookNode, None, None]:
    """Run each lesson in a kernel of its own, and yield them in order, with their outputs."""
    pool = ThreadPoolExecutor(min(_MAX_KERNELS, os.cpu_count() or 1))
    try:
        yield from pool.map(_run_lesson, paths)
    finally:
        pool.shutdown(cancel_futures=True)


def _run_lesson(path: Path) -> NotebookNode:
    notebook = read_notebook(path)
    # With a blocking manager, a kernel that died would go unnoticed until the time limit.
    # With no folders to search, the only kernel that it finds is the running Python's own.
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(
        notebook, km=manager, timeout=_CELL_SECONDS, shutdown_kernel="immediate"
    )
    # With another backend, the figures would not come back as outputs.
    variables = {name: value for name, value in os.environ.items() if name != "MPLBACKEND"}
    advice = "The site was not built. Run that lesson in JupyterLab to find the cause."
    try:
        with TemporaryDirectory() as folder:
            client.execute(cleanup_kc=True, cwd=folder, env=variables, stderr=subprocess.DEVNULL)
    except CellExecutionError as error:
        raise UsageError(f"{path} raised {error.ename}: {error.evalue}\n{advice}") from None
    except (CellTimeoutError, DeadKernelError) as error:
        raise UsageError(f"{path} did not finish: {error}\n{advice}") from None
    return notebook


def build_site(site: Workspace, executed: Iterable[NotebookNode]) -> list[str]:
    """Publish the executed lessons with the exercises and the docs. Return Sphinx's warnings."""
    with TemporaryDirectory(prefix="dftlib-site-") as scratch:
        source, html, trees = (Path(scratch, name) for name in ("source", "html", "trees"))
        write_sphinx_project(source, executed)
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
            site.update_file(name, (html / name).read_bytes())
    site.remove_all_but(built | {".nojekyll"})
    return sphinx.stderr.replace(f"{source}/", "").splitlines()
