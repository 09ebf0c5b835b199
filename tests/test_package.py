import ast
import json
import pkgutil
import re
import subprocess
import sys
import zipfile
from collections import Counter
from pathlib import Path

import pytest
from support.commands import run
from support.downloads import make_folder
from support.imports import faults, import_graph

from dftlib.classroom.notebooks import assignments, lessons

ROOT = Path(__file__).parents[1]
# Each may import only those after it. `__init__` is `import dftlib`, which offers the transforms.
ORDER = [
    *("__main__", "cli"),
    *(f"classroom.{each}" for each in ("site", "problem_sets", "workspace", "grading", "lms")),
    *("classroom.execution", "classroom", "problems", "checking", "show", "tracing"),
    *("applications", "data", "__init__", "transforms"),
]

# Loaded by every Python that the test starts, kernels included.
NO_NETWORK = """
import os, sys

def refuse(event, args):
    if event in ("socket.connect", "socket.getaddrinfo"):
        address = args[1] if event == "socket.connect" else args
        if isinstance(address, tuple) and address[0] not in ("127.0.0.1", "::1", "localhost"):
            with open(os.environ["NETWORK_LOG"], "a") as log:
                print(event, address, file=log)
            raise OSError("no network in this test")

sys.addaudithook(refuse)
open(os.environ["NETWORK_LOG"], "a").close()
"""

USE_EVERYTHING = """
import pathlib, sys, dftlib, nbclient, nbformat
from dftlib import data
assert pathlib.Path(dftlib.__file__).is_relative_to(sys.argv[1]), dftlib.__file__
for name in data.SAMPLES:
    data.sample(name)
nbclient.execute(nbformat.read("fft-course/course/00_start_here.ipynb", 4))
"""


def test_imports_run_one_way():
    graph = import_graph(ROOT / "dftlib")
    assert "dftlib.classroom.workspace.progress" in graph["dftlib.cli"], (
        "an import inside a function"
    )
    assert faults(graph, ORDER) == []


@pytest.mark.parametrize(
    "files, fault",
    [
        ({"show/a.py": "def f():\n    import p.cli"}, "p.show.a imports p.cli"),
        ({"show/a.py": "from .. import cli"}, "p.show.a imports p.cli"),
        ({"show/__init__.py": "from ..cli import app"}, "p.show imports p.cli"),
        ({"show/a.py": "from . import b", "show/b.py": "from .a import f"}, "cycle: p.show.a, p."),
        ({"show/__init__.py": "from .a import f", "show/a.py": "from . import g"}, "a cycle"),
        ({"classroom/a.py": "import p.classroom.lms.b", "classroom/lms/b.py": ""}, "a imports p."),
        ({"new/__init__.py": ""}, "new has no place"),
    ],
)
def test_a_backward_import_a_cycle_or_an_unplaced_package_is_found(tmp_path, files, fault):
    (found,) = faults(import_graph(make_folder(tmp_path / "p", {"cli.py": ""}, files)), ORDER)
    assert fault in found


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name.lstrip("_")
        for path in (ROOT / "dftlib").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.ClassDef)
    )
    assert names and [name for name, times in names.items() if times > 1] == []


def test_a_module_of_the_library_is_documented_or_starts_with_an_underscore():
    docs = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("docs/reference/*.md"))
    for package in ("applications", "checking", "data", "show", "tracing", "transforms"):
        for module in pkgutil.iter_modules([ROOT / "dftlib" / package]):
            is_documented = re.search(rf"`(dftlib\.{package}\.)?{module.name}[`.]", docs)
            assert module.name.startswith("_") or is_documented, f"{package}.{module.name}"


def test_importing_dftlib_loads_numpy_and_little_else():
    program = (
        "import sys, numpy; before = set(sys.modules); import dftlib\n"
        "new = {name.partition('.')[0] for name in set(sys.modules) - before}\n"
        "print(sorted(new - sys.stdlib_module_names - {'numpy'}))"
    )
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed.strip() == "['dftlib']"


def test_no_transform_can_reach_a_library_fft():
    for path in (ROOT / "dftlib" / "transforms").glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom | ast.Attribute):
                assert not re.search(r"scipy|(np|numpy)(\.| import )fft", ast.unparse(node)), path


@pytest.mark.slow
def test_the_wheel_works_away_from_the_checkout_with_no_network(tmp_path):
    run(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    (wheel,) = tmp_path.glob("dftlib_course-*.whl")
    packed = {Path(name).name for name in zipfile.ZipFile(wheel).namelist()}
    assert {path.name for path in lessons() + assignments()} <= packed
    extension = ".data/data/etc/jupyter/jupyter_server_config.d/dftlib.json"
    assert any(name.endswith(extension) for name in zipfile.ZipFile(wheel).namelist())
    assert {"CHANGELOG.md", "cells-0.1.0.json"} <= packed

    # The dependencies are borrowed from this environment, so that the test needs no download.
    site, work, log = tmp_path / "site é", tmp_path / "work", tmp_path / "network.log"
    install = ["-m", "pip", "install", "--no-index", "--no-deps", "--target", site, wheel]
    run(sys.executable, *install, cwd=tmp_path)
    (site / "sitecustomize.py").write_text(NO_NETWORK)
    work.mkdir()
    options = {"cwd": work, "PYTHONPATH": str(site), "NETWORK_LOG": str(log)}
    command = str(site / "bin" / "dftlib")

    run(command, "learn", "--no-launch", **options)
    run(sys.executable, "-c", USE_EVERYTHING, site, **options)
    solved = run(command, "check", "--json", "fft-course/solutions/ex01_dft.ipynb", **options)
    assert sum(row["points"] for row in json.loads(solved.stdout)) == 16
    run(command, "teach", "--no-launch", **options)
    assert len(list(work.glob("fft-class/release/*/*.ipynb"))) == len(assignments())
    for arguments in (["assign", "week"], ["exam", "quiz"]):
        run(command, *arguments, "--kinds", "four_point_dft", **options)
    solved = run(command, "check", "--json", "fft-class/source/week", **options)
    assert sum(row["points"] for row in json.loads(solved.stdout)) == 3
    assert (work / "quiz" / "key-1.html").is_file()
    assert log.read_text() == ""
