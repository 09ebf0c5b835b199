import shutil

import pytest
from support.courses import make_course
from support.submissions import EX05, three_parts

from dftlib.classroom.course import Course
from dftlib.classroom.execution.runners import LocalRunner
from dftlib.classroom.grading.grade import grade_class
from dftlib.classroom.grading.storage import GradingOptions


@pytest.fixture(scope="session")
def runner():
    local = LocalRunner(2)
    yield local
    local.close()


@pytest.fixture(scope="session")
def pristine(tmp_path_factory):
    return make_course(tmp_path_factory.mktemp("pristine"), EX05, three=three_parts()).root


@pytest.fixture
def course(pristine, tmp_path):
    """Holds ex05_radix2, and `three`, which has plain asserts."""
    return Course(shutil.copytree(pristine, tmp_path / "cours d'été"))


@pytest.fixture
def grade(runner):
    """Grade in this process. The batch that comes back has its results `by` student."""

    def run(course, name, given=None, **options):
        batch = grade_class(course, name, given, GradingOptions(unconfined=True, **options), runner)
        batch.by = {result.student: result for result in batch.results}
        batch.points = {result.student: result.points for result in batch.results}
        return batch

    return run
