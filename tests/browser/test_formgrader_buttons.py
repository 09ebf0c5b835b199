"""Formgrader's buttons, in a JupyterLab that was started by hand, as on a hub."""

import json
import shutil
from datetime import datetime
from urllib.parse import quote

import nbformat
import pytest
from playwright.sync_api import expect
from support.commands import run, script
from support.courses import edit_source, make_course
from support.servers import serving
from support.submissions import THREE_RIGHT, Work, feedback, graded, stale, three_parts

from dftlib.classroom.course import CONFIG, Course
from dftlib.classroom.execution.sandbox import why_unavailable
from dftlib.classroom.notebooks import TEMPLATES

BASE = "/user/teacher"
ZERO = "c.LateSubmissionPlugin.penalty_method = 'zero'"


@pytest.fixture(scope="module")
def courses(tmp_path_factory):
    """A `teach` folder with edited settings, and inside it an nbgrader course of another kind."""
    root = tmp_path_factory.mktemp("buttons") / "cours d'été"
    settings = f"{ZERO}\nc.DftlibFormgrader.unconfined = {bool(why_unavailable())}"
    ours = make_course(root, three=three_parts(), settings=settings)
    other = shutil.copytree(root, root.with_name("other"))
    (other / "grading_seed.txt").unlink()
    ours.private.mkdir(exist_ok=True)
    (ours.private / "manifest.json").write_text('{"format": 1, "command": "teach", "files": {}}')
    return ours, Course(other.rename(root / "other"))


@pytest.fixture(scope="module")
def address(courses):
    root = courses[0].root
    # What installing the package puts into the environment's etc/jupyter.
    extension = "jupyter_server_config.d"
    shutil.copytree(TEMPLATES / "teach" / extension, root.with_name("etc") / extension)
    command = [
        script("jupyter-lab"),
        "--allow-root",
        "--ip=127.0.0.1",
        f"--ServerApp.base_url={BASE}",
    ]
    with serving(command, root, root, JUPYTER_CONFIG_PATH=str(root.with_name("etc"))) as url:
        yield url


@pytest.fixture
def formgrader(page, address):
    server, token = address.split("/lab?")
    page.goto(f"{server}/formgrader?{token}")
    return f"{server}/formgrader"


def press(page, row, button, title="Success", is_ours=True):
    """Returns the log in the dialog."""
    page.get_by_role("row").filter(has_text=row).locator(f"td.{button} a").click()
    dialog = page.locator(".modal.in")
    expect(dialog.locator(".modal-title")).to_have_text(title)
    box = dialog.locator("pre").first
    if is_ours:
        assert box.evaluate("box => box.scrollWidth <= box.clientWidth"), "a line is cut off"
    log = box.inner_text()
    dialog.get_by_text("OK", exact=True).click()
    expect(page.locator(".modal-backdrop")).to_have_count(0)
    return log


def collect(course, student, answers, day):
    work = Work(course, "three", answers)
    work.hand_in(student)
    work.hand_in(student, "timestamp.txt", f"2026-12-{day} 12:00:00.000000 UTC".encode())
    work.hand_in(student, "submission_secret.txt", student.encode())


def saving(page):
    return page.expect_response(lambda response: response.request.method == "PUT")


def test_the_buttons_grade_and_a_mark_is_confirmed_after_a_resubmission(page, formgrader, courses):
    course = courses[0]
    with course.gradebook() as gradebook:
        gradebook.update_or_create_assignment("three", duedate=datetime(2026, 12, 20))
    prying = {"square": f"square = lambda x: open({str(course.root / CONFIG)!r}) and x * x"}
    collect(course, "prying", THREE_RIGHT | prying, 10)
    collect(course, "tardy", THREE_RIGHT | {"why": "So."}, 21)
    submissions = f"{formgrader}/manage_submissions/three"
    page.goto(submissions)
    expect(page.locator("#collapseOne")).to_contain_text("dftlib grade three")
    assert "three: graded 1 of 1" in press(page, "tardy", "autograde")
    expect(page.get_by_role("row", name="prying")).to_contain_text("needs autograding")

    page.goto(f"{formgrader}/gradebook/three/three")
    page.get_by_role("link", name="Submission #1").click()
    expect(page.locator("#test_double")).to_have_attribute("placeholder", "1")
    marking = page.url
    for box, text in [("why", "2"), ("test_double_extra_credit", "0.5")]:
        with saving(page):
            page.locator(f"#{box}").fill(text)
            page.keyboard.press("Tab")
    page.goto(submissions)
    assert "1 of them unchanged" in press(page, "tardy", "generate-feedback")
    shown = feedback(course, "three", "tardy")
    assert "<b>0 of 9 points" in shown and "1237" not in shown

    collect(
        course, "tardy", THREE_RIGHT | {"double": "double = lambda x: 2 * x", "why": "Thus."}, 22
    )
    assert "not final\n  tardy: test_double, why" in press(page, "tardy", "autograde")
    expect(page.get_by_role("row", name="tardy")).to_contain_text("needs manual grading")
    page.goto(marking)
    resolve = page.get_by_role("button", name="Resolve")
    for left in (2, 1):
        expect(resolve).to_have_count(left)
        with saving(page):
            resolve.first.click()
    expect(resolve).to_have_count(0)
    expect(page.locator("#why")).to_have_value("2")

    page.goto(f"{formgrader}/manage_assignments")
    log = press(page, "three", "generate-feedback")
    assert "graded 2 of 2" in log and "not final" not in log and not stale(course)
    if not why_unavailable():
        assert "<b>5 of 9 points" in feedback(course, "three", "prying")
    press(page, "three", "release-feedback")
    released = {path.read_text("utf-8") for path in course.root.glob("exchange/fft/feedback/*")}
    assert released == {feedback(course, "three", each) for each in ("prying", "tardy")}

    edit_source(course, "three", "why", points=4)
    source = nbformat.read(path := course.root / "source/three/three.ipynb", 4)
    source.cells.append(graded("test_zero", "assert negate(0) == 0"))
    nbformat.write(source, path)
    assert "The test test_zero (1 point) was added." in press(page, "three", "assign")
    assert b"test_zero" in (course.root / "release/three/three.ipynb").read_bytes()
    assert "graded 2 of 2" in press(page, "three", "generate-feedback")
    page.goto(marking)
    expect(page.locator("#test_zero")).to_have_attribute("placeholder", "1")
    expect(page.locator("#why")).to_have_value("4")
    expect(resolve).to_have_count(0)

    Work(course, "three").hand_in("prying", content=b"%PDF")
    page.goto(submissions)
    assert "three.ipynb is a PDF" in press(page, "prying", "autograde", "Error")


def test_a_button_needs_a_login_and_a_student(page, formgrader, address):
    def post(student, **headers):
        url = f"{formgrader}/api/submission/three/{student}/autograde"
        return page.request.post(url, headers=headers)

    page.context.clear_cookies()
    assert post("tardy").status == 403
    answer = post("nobody", Authorization=f"token {address.partition('token=')[2]}").text()
    assert not json.loads(answer)["success"] and "no submission folder" in answer


def test_another_course_and_the_command_line_stay_stock(page, formgrader, courses):
    course, other = courses
    collect(other, "ada", THREE_RIGHT, 10)
    page.goto(f"{formgrader}?path={quote(str(other.root))}")
    page.goto(f"{formgrader}/manage_submissions/three")
    expect(page.locator("#collapseOne")).to_contain_text("nbgrader autograde")
    assert "Sanitizing" in press(page, "ada", "autograde", is_ours=False)
    assert not (other.private / "graded").exists()

    collect(course, "ada", THREE_RIGHT, 10)
    done = run("nbgrader", "autograde", "three", "--student=ada", cwd=course.root)
    assert "Sanitizing" in done.stderr
