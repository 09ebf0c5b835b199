"""Pencil problems in the real JupyterLab, and an exam on paper."""

import json
import re
from urllib.parse import urljoin

import nbformat
import pytest
from nbformat import v4
from playwright.sync_api import expect
from support.commands import run
from support.lesson_page import restart_kernel, run_all
from support.servers import launched
from support.sheets import fill_in
from support.submissions import assignment

from dftlib.problems import kinds

KIND = "four_point_dft"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("home") / "course"


@pytest.fixture(scope="module")
def server(folder):
    with launched("learn", folder, "--only", "1") as address:
        yield address


@pytest.fixture(scope="module")
def course(folder):
    run("dftlib", "teach", "class", "--only", 1, "--no-launch", cwd=folder.parent)
    return folder.parent / "class"


def open_notebook(page, server, name):
    page.set_viewport_size({"width": 1200, "height": 2500})  # only cells in view are laid out
    page.goto(urljoin(server, f"/lab/tree/{name}?reset&{server.partition('?')[2]}"))
    expect(page.get_by_text("Python 3 (ipykernel) | Idle")).to_be_visible()


def test_a_learner_misses_a_problem_and_then_masters_its_kind(page, server, folder):
    def current():
        record = json.loads((folder / ".dftlib/practice" / f"{KIND}.json").read_bytes())
        return kinds()[KIND].draw(record["open_seed"])

    def answer(text, reply):
        box.fill(text)
        box.press("Enter")
        expect(card.get_by_role("status")).to_contain_text(reply)

    cell = v4.new_code_cell(f"from dftlib.problems import practise\npractise({KIND!r})")
    nbformat.write(assignment(cell), folder / "reviews/one.ipynb")
    open_notebook(page, server, "reviews/one.ipynb")
    run_all(page)
    card = page.locator(".dftlib-problem")
    box = card.get_by_label("Your answer:")
    expect(card.locator("mjx-container").first).to_be_visible()
    answer("1, 1/2j, 3, 4", "does not count against you")
    expect(card).to_contain_text("Not tried")
    # The next day, the problem is still there, and one button brings its card back.
    before = current().statement
    restart_kernel(page)
    page.get_by_role("button", name="Run This Cell").click()
    expect(card).not_to_have_class(re.compile("disconnected"))
    expect(card.get_by_role("status")).to_have_count(0)
    assert current().statement == before
    answer(str(next(iter(current().slips.values()))), "changed places")
    card.get_by_role("button", name="Worked solution").click()
    expect(card).to_contain_text("Step 3")
    assert "To revisit: A 4-point DFT" in run("dftlib", "check", cwd=folder, expect=1).stdout

    for standing in ("get one more right", "Mastered"):
        card.get_by_role("button", name="Another like this").click()
        expect(box).to_have_value("")
        answer(current().answer.as_typed.replace("j", "i"), "That is right")
        expect(card).to_contain_text(standing)
    page.get_by_text("Contents", exact=True).first.click()
    expect(page.locator(".dftlib-mastery")).to_contain_text("Mastered: A 4-point DFT by hand")


def test_a_student_sees_their_own_problem_and_has_it_marked(page, server, folder, course):
    run("dftlib", "assign", "week", "--kinds", KIND, cwd=course)
    path = folder / "week.ipynb"
    path.write_bytes((course / "release/week/week.ipynb").read_bytes())
    fill_in(path, student_id='def student_id():\n    return "Ann <b>"')
    fill_in(path, answer_1='def answer_1():\n    return "99, 99, 99, 99"')
    open_notebook(page, server, path.name)
    run_all(page)
    question = page.locator(".jp-OutputArea", has_text="Find the DFT")
    expect(question).to_contain_text("For the id ann<b>")
    expect(question.locator("mjx-container").first).to_be_visible()
    expect(page.locator(".dftlib-report").last).to_contain_text("0 of 3 points")


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_an_exam_prints_two_short_problems_to_a_page_with_nothing_cut_off(page, course, paper):
    run("dftlib", "exam", "short", "--kinds", ",".join([KIND] * 5), cwd=course)
    page.goto((course / "short/version-1.html").as_uri())
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 3

    run("dftlib", "exam", paper, "--lessons", "all", "--problems", 30, cwd=course)
    page.emulate_media(media="print")
    page.set_viewport_size({"width": 673, "height": 900})  # A4 less its margins, the narrower
    for name in ("version-1.html", "key-1.html"):
        page.goto((course / paper / name).as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 673
        assert page.evaluate("[...document.images].every(each => each.naturalWidth > 0)")
        heights = page.locator(".step, .problem:has(.working)").evaluate_all(
            "all => all.map(each => each.offsetHeight)"
        )
        assert len(heights) >= 30 and max(heights) < 934, "it would not fit on a Letter page"
