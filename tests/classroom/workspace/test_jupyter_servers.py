"""What the server extensions assume about nbgrader and Jupyter, which neither of them promises.

If one of these fails after an upgrade of either, change `workspace/formgrader.py` or
`workspace/jupyterlab.py` to match. They need no browser.
"""

import json
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import urljoin
from urllib.request import ProxyHandler, Request, build_opener

import pytest
from nbgrader.server_extensions.formgrader import apihandlers, handlers
from support.courses import make_course
from support.servers import launched
from support.submissions import THREE_RIGHT, Work, three_parts

from dftlib.classroom.execution.sandbox import why_unavailable
from dftlib.classroom.workspace.formgrader import ROUTES
from dftlib.classroom.workspace.jupyterlab import MAX_UPLOAD_BYTES
from dftlib.data._user_files import MAX_BYTES


@pytest.mark.parametrize("path", ROUTES)
def test_each_route_takes_over_one_that_nbgrader_has(path):
    stock = {
        route[0]: route[1] for route in handlers.default_handlers + apihandlers.default_handlers
    }
    theirs, ours = stock[f"/formgrader/{path}"], ROUTES[path]
    if not issubclass(ours, theirs):  # a button, which must answer all that nbgrader's does
        assert {name for name in vars(theirs) if not name.startswith("_")} == {"post"}


def test_the_marking_page_has_the_elements_that_our_style_names():
    script = Path(handlers.static_path, "js/formgrade_models.js").read_text("utf-8")
    page = Path(handlers.template_path, "formgrade/index.html.j2").read_text("utf-8")
    assert 'addClass("needs_manual_grade")' in script and '"placeholder"' in script
    assert all(name in page for name in ("nbgrader_cell", "mark-graded", 'class="score tabbable"'))


@pytest.fixture(scope="module")
def course(tmp_path_factory):
    settings = f"c.DftlibFormgrader.unconfined = {bool(why_unavailable())}"
    root = tmp_path_factory.mktemp("server") / "class"
    return make_course(root, three=three_parts(), settings=settings)


@pytest.fixture(scope="module")
def ask(course):
    """Send a request to `dftlib teach`, run by a user whose own settings turn the token off."""
    (settings := course.root.with_name("settings")).mkdir()
    (settings / "jupyter_server_config.json").write_text('{"ServerApp": {"token": ""}}')
    with launched("teach", course.root, "--only", "1", JUPYTER_CONFIG_DIR=str(settings)) as address:
        printed = address.partition("token=")[2]

        def ask(path, method="GET", token=printed):
            headers = {"Authorization": f"token {token}"} if token else {}
            request = Request(urljoin(address, path), headers=headers, method=method)
            with build_opener(ProxyHandler({})).open(request) as response:
                return response.read().decode()

        yield ask


@pytest.mark.slow
def test_the_server_needs_the_token_that_it_printed(ask):
    assert "nbgrader_config.py" in ask("/api/contents")
    with pytest.raises(HTTPError, match="403"):
        ask("/api/contents", token=None)


@pytest.mark.slow
def test_our_handlers_answer_before_nbgraders(ask, course):
    def press(path):
        dialog = json.loads(ask(f"/formgrader/api/{path}", "POST"))
        assert dialog["success"], dialog
        return dialog["log"]

    assert "already up to date" in press("assignment/three/assign")
    Work(course, "three", THREE_RIGHT).hand_in("ada")
    assert "graded 1 of 1" in press("submission/three/ada/autograde")
    assert "unchanged" in press("assignment/three/generate_feedback")
    with course.gradebook() as gradebook:
        notebook = gradebook.find_submission_notebook("three", "three", "ada").id
    for path in ("manage_assignments", "manage_submissions/three", f"submissions/{notebook}/"):
        assert ".modal pre { white-space" in ask(f"/formgrader/{path}")
    instructions = ask("/formgrader/manage_submissions/three")
    assert "dftlib grade three" in instructions and "nbgrader autograde" not in instructions

    def score():
        grades = json.loads(ask(f"/formgrader/api/grades?submission_id={notebook}"))
        return next(grade["auto_score"] for grade in grades if grade["name"] == "test_double")

    assert score() == 1
    Work(course, "three", THREE_RIGHT | {"double": "double = lambda x: 0"}).hand_in("ada")
    press("assignment/three/ada/generate_feedback")
    assert score() == 0


@pytest.mark.slow
def test_validate_still_serves_the_assignment_list_but_passes_no_lesson(ask):
    def validate(path):
        return json.loads(ask(f"/assignments/validate?path={path}", "POST"))

    lesson = validate("course/01_dft.ipynb")
    assert not lesson["success"] and "has no tests" in lesson["value"]
    assert len(validate("release/three/three.ipynb")["value"]["failed"]) >= 3


def test_any_file_that_can_be_loaded_can_be_uploaded():
    assert MAX_UPLOAD_BYTES >= MAX_BYTES
