import matplotlib
import pytest

from dftlib.classroom.environment import skip_unused_parser

matplotlib.use("agg")
skip_unused_parser()


@pytest.fixture(autouse=True)
def own_jupyter_folders(tmp_path_factory, monkeypatch):
    """No test reads or changes the settings of whoever runs it."""
    home = tmp_path_factory.mktemp("jupyter")
    for name in ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR"):
        monkeypatch.setenv(name, str(home / name.lower()))
    for name in ("NBGRADER_EXECUTION", "DFTLIB_SEED", "JUPYTER_TOKEN", "MPLBACKEND"):
        monkeypatch.delenv(name, raising=False)
