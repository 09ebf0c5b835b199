"""Explorers and upload buttons in JupyterLab: on a second day, and in a narrow window."""

import re
import shutil
import time
from base64 import b64decode
from contextlib import contextmanager
from urllib.parse import parse_qs, urljoin, urlsplit

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from PIL import Image
from playwright.sync_api import expect
from support.commands import script
from support.lesson_page import (
    cell_with,
    choose_file,
    from_menu,
    open_lesson,
    restart_kernel,
    run_all,
    scroll_to,
    shown,
)
from support.servers import PATIENCE, launched, serving

from dftlib.classroom.workspace.learner import update_learner_folder

ANY_ERROR = re.compile("Error displaying widget|Loading widget|Traceback|NameError")
LIVE_PICTURE = "async e => [...new Uint8Array(await (await fetch(e.src)).arrayBuffer())]"
# The notebook fills what the open file browser leaves of a window of this width.
HAS_SHRUNK = """width => {
    const room = document.querySelector(".jp-NotebookPanel:not(.lm-mod-hidden)").clientWidth;
    return width - 400 < room && room < width - 250;
}"""
# The elements whose text does not fit in them, or that stick out of their output.
CUT_OFF = """output => {
    const edge = output.getBoundingClientRect().right + 1;
    const parts = ".widget-label, .widget-label-basic, .widget-readout, .widget-html-content";
    const pen = document.createElement("canvas").getContext("2d");
    const isWider = (option, menu) => {
        pen.font = getComputedStyle(menu).font;
        return pen.measureText(option.text).width + 28 > menu.clientWidth;  // with its arrow
    };
    const isCut = e => e.getBoundingClientRect().right > edge
        || e.options && [...e.options].some(option => isWider(option, e))
        || e.scrollWidth > e.clientWidth + 1 && e.clientWidth > 0
        || e.scrollHeight > e.clientHeight + 1 && e.matches(parts);
    return [...output.querySelectorAll(`${parts}, .widget-box, select, button, img, audio, p`)]
        .filter(isCut).map(e => e.innerText || e.tagName);
}"""


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A learner's folder, and Jupyter's record of the notebooks that it trusts."""
    home = tmp_path_factory.mktemp("home")
    update_learner_folder(home / "learner")
    settings = home / "settings/lab/user-settings/@jupyterlab/apputils-extension"
    settings.mkdir(parents=True)
    (settings / "notification.jupyterlab-settings").write_text('{"fetchNews": "false"}')
    return home


@contextmanager
def plain_jupyterlab(home):
    command = [script("jupyter-lab"), "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    command += ["--LabApp.extension_manager=readonly"]  # the default one goes online
    own = {"JUPYTER_DATA_DIR": str(home / "data"), "JUPYTER_CONFIG_DIR": str(home / "settings")}
    with serving(command, home / "learner", cwd=home / "learner", **own) as address:
        yield address


@pytest.fixture(scope="module")
def server(home):
    with plain_jupyterlab(home) as address:
        yield address


@pytest.fixture
def url(page, server, home):
    yield server
    page.close()
    token = {"Authorization": f"token {parse_qs(urlsplit(server).query)['token'][0]}"}
    for session in page.request.get(urljoin(server, "/api/sessions"), headers=token).json():
        page.request.delete(urljoin(server, f"/api/sessions/{session['id']}"), headers=token)
    shutil.rmtree(home / "settings" / "lab" / "workspaces", ignore_errors=True)
    page.context.clear_cookies()


def visible(locator):
    return locator.filter(visible=True)


def outputs(cell):
    return cell.locator(".jp-OutputArea")


def says(cell, text):
    expect(outputs(cell)).to_contain_text(text, use_inner_text=True)


def save(page, path, holding):
    deadline = time.monotonic() + PATIENCE
    while holding not in path.read_text("utf-8"):
        assert time.monotonic() < deadline, f"never saved: {holding}"
        page.keyboard.press("ControlOrMeta+s")
        page.wait_for_timeout(500)


def run_cell(page, cell):
    scroll_to(page, cell.locator(".jp-InputArea-prompt:visible, .jp-Placeholder-content")).hover()
    cell.locator(".jp-InputPrompt:visible, .jp-InputPlaceholder-prompt").first.click()
    page.keyboard.press("Control+Enter")


def move_slider(page, cell):
    """Move the first slider one step, and return the new picture."""
    handle = scroll_to(page, cell.locator(".noUi-handle"))
    picture = cell.locator("img.widget-image")
    before = picture.get_attribute("src")
    handle.press("ArrowRight")
    expect(picture).not_to_have_attribute("src", before)
    return bytes(picture.evaluate(LIVE_PICTURE))


def is_awake(page, cell):
    scroll_to(page, cell.locator(".dftlib-live:not(.jupyter-widgets-disconnected)"))
    expect(visible(cell.locator(".dftlib-still"))).to_have_count(0)
    expect(cell.get_by_role("button", name="Run All Cells")).to_have_count(0)


def is_asleep(page, cell):
    """Return the one button that wakes it."""
    button = scroll_to(page, cell.get_by_role("button", name="Run All Cells"))
    says(cell, "Running this cell alone is not enough")
    expect(cell.get_by_role("button", name="Run All Cells")).to_have_count(1)
    expect(outputs(cell)).not_to_contain_text(ANY_ERROR, use_inner_text=True)
    return button


def wake(page, cell):
    button = is_asleep(page, cell)
    expect(shown(page).locator(".jp-Notebook-ExecutionIndicator")).to_have_attribute(
        "data-status", "idle"
    )
    button.click()


def still(cell):
    return b64decode(visible(outputs(cell).locator("img")).get_attribute("src").partition(",")[2])


def choose(page, cell, file):
    choose_file(page, cell.locator(".widget-upload"), file)


def photo(path, rows, columns):
    pixels = np.random.default_rng(0).integers(0, 256, (rows, columns), dtype=np.uint8)
    Image.fromarray(pixels).save(path, "PNG")
    return path


def test_a_lesson_keeps_its_last_picture_and_its_file_until_the_next_day(page, home, tmp_path):
    lesson = home / "learner" / "course" / "03_properties.ipynb"

    def cells():
        titles = "Explorer: shift a signal", "show.upload(", "Plot: the picture, shaken"
        return [cell_with(page, title) for title in titles]

    with launched("learn", home / "learner", JUPYTER_DATA_DIR=str(home / "data")) as url:
        open_lesson(page, url, lesson.name)
        run_all(page)
        explorer, button, plot = cells()
        choose(page, button, photo(tmp_path / "mine.png", 40, 60))
        says(button, "Your file is mine.png.")
        picture = move_slider(page, explorer)
        is_awake(page, explorer)
        caption = explorer.locator(".dftlib-live > .widget-label").inner_text()
        setting = explorer.locator(".widget-readout").first.inner_text()
        save(page, lesson, holding=f": {setting}</i>")
        page.goto("about:blank")
    untrusted = lesson.with_name("from_a_friend.ipynb")
    untrusted.write_text(lesson.read_text("utf-8").replace("Predict", "Guess"), "utf-8")

    with plain_jupyterlab(home) as url:
        for notebook in (untrusted, lesson):
            open_lesson(page, url, notebook.name)
            explorer, button, plot = cells()
            if notebook == lesson:
                # JupyterLab's own error is there, and this test is about hiding it.
                expect(explorer.get_by_text("model not found")).to_be_attached()
            is_asleep(page, button)
            says(button, "You chose mine.png earlier.")
            is_asleep(page, explorer)
            assert still(explorer) == picture and caption
            says(explorer, caption)
            assert explorer.locator("style").count() == (notebook == lesson)
        wake(page, explorer)
        expect(plot.locator(".jp-OutputArea")).to_contain_text("Using your file, mine.png.")
        is_awake(page, button)
        is_awake(page, explorer)
        assert move_slider(page, explorer) == picture
        page.goto("about:blank")


def test_an_explorer_after_a_reload_a_restart_and_a_shutdown(page, url, home):
    lesson = home / "learner" / "course" / "00_start_here.ipynb"
    open_lesson(page, url, lesson.name)
    run_all(page)
    explorer = cell_with(page, "Explorer: a phasor")
    first = move_slider(page, explorer)
    save(page, lesson, holding="frequency (Hz): 1.25")

    page.reload()
    explorer = cell_with(page, "Explorer: a phasor")
    is_awake(page, explorer)
    assert bytes(explorer.locator("img.widget-image").evaluate(LIVE_PICTURE)) == first
    second = move_slider(page, explorer)

    restart_kernel(page)
    is_asleep(page, explorer)
    assert bytes(visible(explorer.locator("img")).evaluate(LIVE_PICTURE)) == second
    says(explorer, "Black: the arrow at the start")

    # The steps of the lesson's own section on restarting.
    recall = cell_with(page, "The kernel remembers:")
    run_cell(page, recall)
    says(recall, "NameError: name 'notes_in_a_chord' is not defined")
    wake(page, explorer)
    expect(outputs(recall)).to_have_text("The kernel remembers: 3")
    is_awake(page, explorer)
    assert move_slider(page, explorer) == first

    from_menu(page, "Kernel", "kernelmenu:shutdown")
    is_asleep(page, explorer).click()
    is_awake(page, explorer)


def test_an_upload_survives_a_rerun_and_the_lesson_says_what_it_uses(page, url, tmp_path):
    open_lesson(page, url, "12_dft2.ipynb")
    run_all(page)
    button, loader = cell_with(page, "show.upload("), cell_with(page, "picture_or_sample(")
    plot = cell_with(page, "Plot: the image, its spectrum")

    def shift_enter_through(using, shape):
        scroll_to(page, button.locator(".cm-content")).click()
        for cell in (button, loader, plot):
            expect(cell).to_have_class(re.compile("jp-mod-active"))
            old = cell.locator(".jp-OutputArea-child").first.element_handle()
            page.keyboard.press("Shift+Enter")
            page.wait_for_function("output => !output.isConnected", arg=old)
        for cell in (loader, plot):
            expect(outputs(cell)).to_contain_text(using)
        expect(outputs(loader)).to_contain_text(f"{shape} comes back")

    expect(outputs(plot)).to_contain_text("Using the sample (handwriting), because no file is")
    odd = tmp_path / "<img src=x> $a^2$ & 猫.png"
    choose(page, button, photo(odd, 40, 60))
    page.keyboard.press("Shift+Enter")  # at once, and with the focus still on the button
    says(button, f"Your file is {odd.name}.")
    shift_enter_through(f"Using your file, {odd.name}.", (40, 60))
    assert outputs(button).locator("img, mjx-container").count() == 0

    choose(page, button, photo(odd, 30, 50))  # another file of the same name
    shift_enter_through(f"Using your file, {odd.name}.", (30, 50))
    restart_kernel(page)
    wake(page, button)
    is_awake(page, button)
    expect(outputs(loader)).to_contain_text("(30, 50) comes back")

    (tmp_path / "notes.png").write_text("%PDF-1.7")
    choose(page, button, tmp_path / "notes.png")
    says(button, "notes.png")
    shift_enter_through("Using the sample (handwriting), because notes.png could not", (172, 448))
    expect(outputs(loader)).to_contain_text("cannot be read as an image: it is a PDF document.")
    expect(outputs(loader)).not_to_contain_text(re.compile("Traceback|UnreadableFile"))
    says(button, "notes.png cannot be read as an image")

    scroll_to(page, button.get_by_role("button", name="Forget this file")).click()
    says(button, "No file is chosen.")
    shift_enter_through("Using the sample (handwriting), because no file is", (172, 448))


def test_a_file_that_the_server_drops_is_not_taken_for_the_last_one(page, url, home, tmp_path):
    sources = [
        "import numpy as np\nfrom dftlib import data, show\nbutton = show.upload()",
        "x, source = button.picture_or_sample(np.eye(2), 'a diagonal')",
        "data.load_picture(b'%PDF')",
    ]
    notebook = new_notebook(cells=list(map(new_code_cell, sources)))
    notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
    nbformat.write(notebook, home / "learner" / "course" / "own.ipynb")
    open_lesson(page, url, "own.ipynb")
    run_all(page)
    button, loader, direct = (cell_with(page, source.split("\n")[-1]) for source in sources)
    expect(outputs(direct)).to_have_text(
        "The file cannot be read as an image: it is a PDF document. Save it as PNG or JPEG."
    )
    choose(page, button, photo(tmp_path / "small.png", 8, 8))
    says(button, "Your file is small.png.")

    (tmp_path / "large.png").write_bytes(bytes(12_000_000))
    with page.expect_websocket():  # the server hangs up, and JupyterLab connects again
        choose(page, button, tmp_path / "large.png")
    says(button, "12 MB are too much for this Jupyter server")
    run_cell(page, loader)
    says(loader, "Using the sample (a diagonal), because large.png could not be read.")
    choose(page, button, photo(tmp_path / "smaller.png", 8, 8))
    says(button, "Your file is smaller.png.")


@pytest.mark.parametrize("name", ["02_spectra.ipynb", "12_dft2.ipynb"])
def test_nothing_is_cut_off_in_a_narrow_window(page, url, name):
    open_lesson(page, url, name)
    run_all(page)
    cells = shown(page).locator(".jp-CodeCell", has=page.locator(".dftlib-live, audio"))
    expect(shown(page).locator(".dftlib-live")).to_have_count(3)
    for width in (1400, 700):
        page.set_viewport_size({"width": width, "height": 1000})
        page.wait_for_function(HAS_SHRUNK, arg=width)
        for cell in cells.all():
            output = scroll_to(page, outputs(cell))
            assert output.evaluate(CUT_OFF) == [], width
            for track in output.locator(".noUi-base").all():
                assert track.bounding_box()["width"] > 100
