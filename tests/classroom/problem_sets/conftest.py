import pytest
from support.courses import make_course
from typer.testing import CliRunner

from dftlib.cli import app


@pytest.fixture
def course(tmp_path):
    return make_course(tmp_path / "cours d'été")


@pytest.fixture
def dftlib(course):
    """Run a command on the course, and return what it printed, on one line."""

    def run(*arguments, expect=0):
        done = CliRunner().invoke(app, [*map(str, arguments), "--course", str(course.root)])
        assert done.exit_code == expect, (done.output, done.exception)
        return " ".join(done.output.split())

    return run
