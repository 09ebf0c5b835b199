"""An exercise set's folded test cells, and a learner's own names, in the real JupyterLab."""

import re
from urllib.parse import urljoin

import nbformat
import pytest
from playwright.sync_api import expect
from support.servers import launched
from support.sheets import cell_named, fill_in, sheets

from dftlib.classroom.notebooks import read_notebook

RIGHT = {name: each.model for name, each in sheets().items() if each.path.stem == "ex01_dft"}
TITLES = [
    "# Set-up: run this cell first, and again whenever the kernel restarts",
    *(f"# Test: press Shift+Enter again after your answer, to check {name}" for name in RIGHT),
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("home") / "course"


@pytest.fixture(scope="module")
def server(folder):
    with launched("learn", folder, "--only", "1") as address:
        yield address


@pytest.fixture
def path(folder, server, request):
    """The tests share a server, and each has its own copy of the set as it was handed out."""
    copy = folder / "exercises" / f"{request.node.name}.ipynb"
    copy.write_bytes(copy.with_name("ex01_dft.ipynb").read_bytes())
    return copy


@pytest.fixture
def notebook(page, server, path):
    # JupyterLab lays out only the cells in view.
    page.set_viewport_size({"width": 1200, "height": 5000})
    yield Notebook(page, server, path)
    page.close()
    token = {"Authorization": f"token {server.partition('token=')[2]}"}
    for session in page.request.get(urljoin(server, "/api/sessions"), headers=token).json():
        page.request.delete(urljoin(server, f"/api/sessions/{session['id']}"), headers=token)


class Notebook:
    def __init__(self, page, server, path):
        self.page, self._path = page, path
        query = server.partition("?")[2]
        self._address = urljoin(server, f"/lab/tree/exercises/{path.name}?reset&{query}")
        self.cells = page.locator(".jp-CodeCell")
        self.titles = page.locator(".jp-InputPlaceholder .jp-Placeholder-content")

    def open(self):
        self.page.goto(self._address)
        expect(self.titles).to_have_text(TITLES)
        expect(self.page.get_by_text("Python 3 (ipykernel) | Idle")).to_be_visible()

    def answer(self, name):
        return self.cells.filter(has_text=f"def {name}(")

    def test(self, name):
        return self.cells.filter(has_text=f"your answer, to check {name}")

    def type(self, cell, source):
        cell.locator(".cm-content").click()
        self.page.keyboard.press("ControlOrMeta+a")
        self.page.keyboard.insert_text(source)

    def shift_enter(self, cell):
        """Run the active cell, which must be `cell`, and wait until the next one is active."""
        expect(cell.and_(self.page.locator(".jp-mod-active:focus-within"))).to_be_visible()
        self.page.keyboard.press("Shift+Enter")
        expect(cell).not_to_have_class(re.compile("jp-mod-active"))

    def run_set_up(self):
        """Reach it from the text above it, since a click would unfold it."""
        opening = self.page.locator(".jp-MarkdownCell").first
        opening.locator("p").first.click(position={"x": 5, "y": 5})
        self.shift_enter(opening)
        self.shift_enter(self.cells.first)

    def run_answer_and_test(self, name):
        self.answer(name).locator(".cm-content").click()
        prompt = self.answer(name).locator(".jp-InputPrompt")
        before = prompt.text_content()
        self.shift_enter(self.answer(name))
        # If the answer's cell fails, the kernel drops any cell that is already waiting.
        expect(prompt).not_to_have_text(before)
        expect(prompt).to_have_text(re.compile(r"\d"))
        self.shift_enter(self.test(name))

    def run_all(self):
        self.page.get_by_role("menuitem", name="Run", exact=True).click()
        self.page.locator(".lm-Menu [data-command='runmenu:run-all']").click()

    def save(self):
        with self.page.expect_response(
            lambda reply: reply.request.method == "PUT" and self._path.name in reply.url
        ):
            self.page.keyboard.press("ControlOrMeta+s")


def test_the_tests_stay_folded_and_their_reports_show(notebook, path):
    notebook.open()
    expect(notebook.page.locator(".jp-Notebook")).not_to_contain_text("against=")
    notebook.run_set_up()
    notebook.type(notebook.answer("dft"), RIGHT["dft"].replace("-2j", "2j"))
    notebook.run_answer_and_test("dft")
    report = notebook.test("dft").locator(".dftlib-report")
    expect(report).to_contain_text("opposite sign in the exponent")
    expect(report).to_be_visible()
    expect(notebook.titles).to_have_text(TITLES)

    notebook.type(notebook.answer("dft"), RIGHT["dft"])
    notebook.run_all()
    expect(notebook.test("yearly_cycle")).to_contain_text("Not attempted")
    expect(notebook.titles).to_have_text(TITLES)

    notebook.save()
    assert cell_named(read_notebook(path), "test_dft").metadata.jupyter.source_hidden
    notebook.open()
    expect(report).to_contain_text("3 of 3 points")
    expect(report).to_be_visible()

    notebook.titles.nth(2).click()
    expect(notebook.test("dft")).to_contain_text("against=np.fft.fft")
    notebook.test("dft").locator(".jp-InputCollapser").click()
    expect(notebook.titles).to_have_text(TITLES)


def test_a_learners_names_break_no_test_and_are_not_overwritten(notebook, path):
    fill_in(path, **RIGHT)
    saved = read_notebook(path)
    saved.cells.insert(2, nbformat.v4.new_code_cell("# Scratch"))
    saved.cells.append(nbformat.v4.new_code_cell("print('Mine:', signal, dft_cases(), sum)"))
    nbformat.write(saved, path)
    notebook.open()
    scratch, reports = notebook.cells.nth(1), notebook.page.locator(".dftlib-report")
    full_marks = [re.compile(rf"{name}:\s+(\d) of \1 points") for name in RIGHT]
    others = "\ncheck = case = sum = range = 7\ndef dft_cases(): return 'kept'"

    for line, shown in [
        ("signal = np.array([1, 2, 3, 4])", r"\[1 2 3 4\]"),
        ("from scipy import signal", "<module 'scipy.signal'.*>"),
    ]:
        notebook.type(scratch, line + others)
        notebook.run_all()
        expect(notebook.cells.last).to_contain_text(re.compile(f"Mine: {shown} kept 7"))
        expect(reports).to_have_text(full_marks)


def test_a_learner_who_skips_a_cell_is_told_which_to_run(notebook, path):
    fill_in(path, dft=RIGHT["dft"])
    notebook.open()
    test = notebook.test("dft")
    test.locator(".jp-InputPlaceholder").click()
    test.locator(".cm-content").click()
    notebook.shift_enter(test)
    expect(test).to_contain_text("`dft` is not defined. Run the set-up cell")
    expect(test).not_to_contain_text("Traceback")
    test.locator(".jp-InputCollapser").click()

    notebook.run_answer_and_test("dft")
    expect(test).to_contain_text("Run the set-up cell at the top of the notebook, which imports")

    notebook.run_set_up()
    notebook.run_answer_and_test("dft")
    expect(test).to_contain_text("3 of 3 points")


@pytest.mark.parametrize(
    "error", ["{}\n    for n in range(3)", "import nowhere\n{}"], ids=["syntax", "import"]
)
def test_an_answer_whose_cell_failed_is_not_given_the_last_ones_points(notebook, error):
    notebook.open()
    notebook.run_set_up()
    for source, report in [
        (RIGHT["dft"], "3 of 3 points"),
        (error.format(RIGHT["dft"]), "Your latest `dft` has not been tested"),
        (f"\n%matplotlib inline\n{RIGHT['dft']}", "3 of 3 points"),
    ]:
        notebook.type(notebook.answer("dft"), source)
        notebook.run_answer_and_test("dft")
        expect(notebook.test("dft")).to_contain_text(report)
