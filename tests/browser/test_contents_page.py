"""The contents page, and coming back on another day, in the real JupyterLab."""

import json
import re
import shutil
import signal
import subprocess
import time
from contextlib import contextmanager, suppress
from urllib.parse import urljoin

import pytest
from playwright.sync_api import TimeoutError as StillWaiting
from playwright.sync_api import expect
from support.commands import run, script
from support.servers import PATIENCE, launched, serving
from support.sheets import sheets

from dftlib.classroom.workspace.last_place import last_notebook

CURRENT_TAB = ".lm-DockPanel-tabBar .lm-mod-current"
SHEET = "exercises/ex01_dft.ipynb"


def learning(folder, stop=subprocess.Popen.terminate):
    """Give the address that `dftlib learn` prints, which is on a new port each time."""
    return serving([script("dftlib"), "learn", str(folder), "--only", "0-2"], folder, stop=stop)


def shown(page):
    return page.locator(f"#{page.locator(CURRENT_TAB).get_attribute('data-id')}")


def in_front(page, name):
    expect(page.locator(CURRENT_TAB)).to_have_text(name)
    expect(shown(page).locator(".jp-Cell").first).to_be_attached()


def follow(page, link, name):
    link = shown(page).get_by_role("link", name=link, exact=True).first
    expect(link).to_have_attribute("href", re.compile("/files/"))  # JupyterLab has taken it over
    link.click()
    in_front(page, name)


def back_to_contents(page):
    shown(page).locator(".jp-NotebookPanel-toolbar").get_by_text("Contents").click()
    in_front(page, "Contents.ipynb")


def assert_no_validate_button(page):
    toolbar = shown(page).locator(".jp-NotebookPanel-toolbar")
    expect(toolbar.locator(".jp-Toolbar-kernelName")).to_be_attached()
    expect(toolbar).not_to_contain_text("Validate")


def save(page, name):
    def is_saved(response):
        return response.request.method == "PUT" and name in response.url and response.ok

    with page.expect_response(is_saved):
        page.keyboard.press("ControlOrMeta+s")


def type_answer(page, name, source):
    editor = shown(page).locator(".jp-CodeCell", has_text=f"def {name}(").locator(".cm-content")
    for _ in range(200):  # JupyterLab lays out only the cells that are in view
        if editor.count() and editor.first.is_visible():
            break
        shown(page).locator(".jp-WindowedPanel-outer").evaluate("e => e.scrollTop += 300")
        page.wait_for_timeout(200)
    editor.first.click()
    expect(editor.first).to_be_focused()
    page.keyboard.press("ControlOrMeta+a")
    page.keyboard.insert_text(source)


def update_page(page, total):
    """JupyterLab drops the command while the kernel is starting, so press until it is taken."""
    for _ in range(20):
        shown(page).get_by_role("button", name="Update this page").click()
        with suppress(StillWaiting):
            shown(page).locator(".dftlib-total", has_text=total).wait_for(timeout=15_000)
            return
    raise AssertionError(shown(page).locator(".dftlib-total").inner_text())


def test_an_answer_that_is_typed_and_saved_shows_in_check_and_on_the_page(page, tmp_path):
    folder = tmp_path / "mon cours d'été"
    with learning(folder) as address:
        page.goto(address)
        in_front(page, "Contents.ipynb")
        expect(page.locator(".dftlib-total")).to_contain_text("you had done 0 of")
        expect(page.locator(".dftlib-routes")).to_contain_text("Sound and speech")
        assert_no_validate_button(page)

        follow(page, "lesson 0. Start here", "00_start_here.ipynb")
        assert_no_validate_button(page)
        back_to_contents(page)
        follow(page, "Exercises 1", "ex01_dft.ipynb")
        assert_no_validate_button(page)
        type_answer(page, "renormalise", sheets()["renormalise"].model)
        save(page, SHEET)

        said = run("dftlib", "check", cwd=folder, expect=1).stdout
        assert re.search(r"ex01_dft +1 of 6 +2 / 16", said) and str(folder) in said
        assert said.splitlines()[-1] == f"Next: try dft in {SHEET}"
        back_to_contents(page)
        update_page(page, "you had done 1 of")
        row = page.locator(".dftlib-contents tr", has_text="1. The discrete Fourier")
        expect(row).to_contain_text("1 of 6 done")
        expect(page.locator(".dftlib-next")).to_have_text("Try dft in ex01_dft.")

        # The button runs a set that no command has checked.
        follow(page, "ex01_dft", "ex01_dft.ipynb")
        type_answer(page, "dft", sheets()["dft"].model)
        save(page, SHEET)
        back_to_contents(page)
        update_page(page, "you had done 2 of")

        # This rewrites the page on disk, while the one in the browser has unsaved changes.
        before = (folder / "Contents.ipynb").read_bytes()
        (folder / "exercises/ex00_start_here.ipynb").write_text("{")
        run("dftlib", "learn", "--no-launch", cwd=folder)
        assert (folder / "Contents.ipynb").read_bytes() != before
        save(page, "Contents.ipynb")
        expect(page.locator(".jp-Dialog")).to_have_count(0)

        # A page that is opened never shows old results as current.
        follow(page, "ex01_dft", "ex01_dft.ipynb")
        type_answer(page, "dft", "def dft(x):\n    return x")
        save(page, SHEET)
        page.goto(address)
        expect(row).to_contain_text("Needs checking")
        expect(row).to_contain_text("At its last check, 2 of 6 were done")


@contextmanager
def new_profile(window, address):
    with window.browser.new_context(viewport={"width": 1400, "height": 1000}) as profile:
        profile.set_default_timeout(1000 * PATIENCE)
        page = profile.new_page()
        page.goto(address)
        yield page


def wait_for_layout(folder, name):
    """JupyterLab saves its layout about half a second after a change."""
    deadline = time.monotonic() + PATIENCE
    while True:
        for path in folder.glob(".dftlib/layouts/*"):
            with suppress(ValueError, KeyError):
                layout = json.loads(path.read_bytes())["data"]["layout-restorer:data"]
                if layout["main"]["current"] == f"notebook:{name}":
                    return
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_learn_returns_to_where_the_learner_was(window, tmp_path):
    folder, moved = tmp_path / "fft-course", tmp_path / "moved é"

    def ctrl_c(server):
        server.send_signal(signal.SIGINT)

    with learning(folder, ctrl_c) as address, new_profile(window, address) as page:
        in_front(page, "Contents.ipynb")
        follow(page, "Exercises 1", "ex01_dft.ipynb")
        back_to_contents(page)
        follow(page, "2. Reading a spectrum", "02_spectra.ipynb")
        wait_for_layout(folder, "course/02_spectra.ipynb")

    shutil.move(folder, moved)
    with learning(moved, subprocess.Popen.kill) as address, new_profile(window, address) as page:
        assert "/lab/tree/course/02_spectra.ipynb?" in address
        in_front(page, "02_spectra.ipynb")
        page.get_by_role("tab", name="ex01_dft.ipynb").click()  # neither opened now, nor saved
        wait_for_layout(moved, SHEET)

    (moved / SHEET).rename(moved / "exercises/my #1 é.ipynb")
    with learning(moved) as address, new_profile(window, address) as page:
        in_front(page, "my #1 é.ipynb")
        wait_for_layout(moved, "exercises/my #1 é.ipynb")

    (moved / "exercises/my #1 é.ipynb").unlink()
    with learning(moved) as address, new_profile(window, address) as page:
        in_front(page, "Contents.ipynb")
        expect(page.locator(".dftlib-next")).to_be_visible()
        expect(page.locator(".jp-Dialog")).to_have_count(0)


def test_a_window_that_was_left_idle_is_not_where_the_learner_was(page, tmp_path):
    def saves_its_layout(response):
        return response.request.method == "PUT" and "/workspaces/" in response.url

    folder = tmp_path / "fft-course"
    with learning(folder) as address, page.context.new_page() as second:
        page.goto(address)
        in_front(page, "Contents.ipynb")
        wait_for_layout(folder, "Contents.ipynb")
        # JupyterLab sends a second window to such an address, if the first answers it in time.
        second.goto(address.replace("/lab/", "/lab/workspaces/auto-x/"))
        in_front(second, "Contents.ipynb")
        follow(second, "Exercises 1", "ex01_dft.ipynb")
        wait_for_layout(folder, SHEET)
        second.close()
        with page.expect_response(saves_its_layout):
            page.get_by_role("tab", name="Table of Contents").click()
    assert last_notebook(folder) == SHEET


@pytest.fixture
def formgrader(tmp_path):
    with launched("teach", tmp_path / "class", "--only", "1") as address:
        yield address


def test_an_instructors_lesson_has_no_validate_button(page, formgrader):
    token = formgrader.partition("?")[2]
    page.goto(urljoin(formgrader, f"/lab/tree/course/01_dft.ipynb?{token}"))
    in_front(page, "01_dft.ipynb")
    expect(page.get_by_role("menuitem", name="Nbgrader")).to_be_visible()
    assert_no_validate_button(page)
