"""Four packages run with only NumPy and Jinja, and without threads, so they work in a browser."""

import io
import json
import re
import subprocess
import sys
from base64 import b64decode
from pathlib import Path

import pytest
from PIL import Image
from support import minimal_environment

import dftlib
from dftlib import applications
from dftlib.applications import lossless


@pytest.fixture(scope="module")
def results():
    program = [sys.executable, "-P", minimal_environment.__file__]
    run = subprocess.run(program, capture_output=True, text=True, timeout=300)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


def chart_in(html):
    return b64decode(re.search(r'svg\+xml;base64,(.*?)"', html)[1]).decode()


def test_other_packages_and_threads_are_really_missing(results):
    assert results["guards"] == {
        "scipy": "ModuleNotFoundError",
        "ctypes": "ModuleNotFoundError",
        "thread": "RuntimeError",
    }


def test_every_module_imports(results):
    root = Path(dftlib.__file__).parent
    files = [p for name in minimal_environment.PACKAGES for p in (root / name).rglob("*.py")]
    modules = {".".join(path.relative_to(root.parent).with_suffix("").parts) for path in files}
    assert {name for name in modules if not name.endswith("__init__")} <= set(results["modules"])


@pytest.mark.parametrize(
    "answer, mistake, words",
    [
        ("right", None, "grows like N log N"),
        ("scaled", "scale", "times 1/N"),
        ("transposed", "transposed", "rows and columns exchanged"),
        ("forbidden", "library", "a library FFT"),
        ("quadratic", "quadratic", "grows like N²"),
        ("endless", "timeout", "still running after 0.1 seconds, at line"),
        ("endless, with ctypes", "timeout", "still running after 0.1 seconds, at line"),
    ],
)
def test_an_answer_gets_its_usual_report(results, answer, mistake, words):
    outcome = results["checks"][answer]
    assert outcome["mistake"] == mistake
    assert words in outcome["text"] and words in outcome["html"]


def test_reports_have_their_charts_and_images(results):
    checks = results["checks"]
    assert "absolute difference" in chart_in(checks["scaled"]["html"])
    assert "operations counted" in chart_in(checks["quadratic"]["html"])
    pngs = re.findall(r'png;base64,(.*?)"', chart_in(checks["transposed"]["html"]))
    expected, yours = (Image.open(io.BytesIO(b64decode(png))) for png in pngs)
    assert expected.size == (37, 24)
    assert expected.transpose(Image.Transpose.TRANSPOSE).tobytes() == yours.tobytes()


def test_operations_are_counted(results):
    assert results["count"] == 72


def test_transforms_are_right(results):
    assert max(results["transform errors"]) < 1e-10


def test_every_application_and_every_other_documented_example_runs(results):
    public = {f"{m.__name__}.{name}" for m in (applications, lossless) for name in m.__all__}
    assert public <= results["examples"].keys()
    assert not any(results["examples"].values()), "".join(results["examples"].values())
