import gc
import itertools
import os

# Each worker has one core, where a library's own threads only spin. Set before NumPy loads.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")

import matplotlib
import pytest

from dftlib.classroom.environment import import_jsonschema_quickly

import_jsonschema_quickly()
matplotlib.use("agg")
gc.set_threshold(20_000)

# The slow tier is these folders and files, and each test that is marked `slow`.
SLOW = (
    "browser/",
    "classroom/execution/",
    "classroom/grading/",
    "classroom/site/",
    "classroom/test_released_folders.py",
    "classroom/test_stock_nbgrader.py",
    "classroom/workspace/test_progress.py",
    "lessons/",
    "notebooks/test_lessons.py",
    "notebooks/test_uploads.py",
)

# A worker takes tests from the front of its queue and loses them from the back. So these stay on
# one worker, in this order, and each finds the lessons already run.
FIRST = ("notebooks/test_lessons.py", "classroom/site/", "lessons/", "notebooks/test_uploads.py")


def path_of(item):
    return item.nodeid.removeprefix("tests/")


def pytest_itemcollected(item):
    if path_of(item).startswith(SLOW):
        item.add_marker("slow")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    def place(item):
        name = path_of(item)
        return next((i for i, start in enumerate(FIRST) if name.startswith(start)), len(FIRST))

    items.sort(key=place)


@pytest.fixture(scope="module", autouse=True)
def old_objects_set_aside():
    """The collector searches all other objects, and so does tracing, for a function's helpers."""
    gc.collect()
    gc.freeze()


def isolate(monkeypatch, home):
    """No test reads or changes the settings of whoever runs it."""
    home.mkdir()
    for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(home / name.lower()))
    for name in ("NBGRADER_EXECUTION", "DFTLIB_SEED", "JUPYTER_TOKEN", "MPLBACKEND"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session", autouse=True)
def jupyter_homes(tmp_path_factory):
    """Unused paths, numbered here because `mktemp` lists every earlier one each time."""
    folder = tmp_path_factory.mktemp("jupyter")
    with pytest.MonkeyPatch.context() as monkeypatch:
        isolate(monkeypatch, folder / "fixtures")  # for those that outlive a test
        yield (folder / str(number) for number in itertools.count())


@pytest.fixture(autouse=True)
def own_jupyter_folders(jupyter_homes, monkeypatch):
    isolate(monkeypatch, next(jupyter_homes))


@pytest.fixture(scope="session")
def lesson_runs(request, tmp_path_factory):
    from support.kernel_runs import KernelRuns

    own = tmp_path_factory.getbasetemp()
    folder = (own.parent if hasattr(request.config, "workerinput") else own) / "lessons"
    folder.mkdir(exist_ok=True)
    return KernelRuns(folder)


@pytest.fixture(scope="session")
def executed(lesson_runs):
    """`executed(path)` is that lesson with its outputs. Each is run once, whoever asks."""
    return lambda path: lesson_runs.of(path)[0]
