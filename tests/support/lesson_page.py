"""Open, run and read a lesson in JupyterLab, as a learner does."""

import re
from contextlib import suppress
from urllib.parse import urljoin, urlsplit

from playwright.sync_api import TimeoutError as StillWaiting
from playwright.sync_api import expect

CURRENT_TAB = ".lm-DockPanel-tabBar .lm-mod-current"
PAGE_DOWN_OR_BACK_TO_TOP = """e => {
    const atEnd = e.scrollTop + e.clientHeight + 9 > e.scrollHeight;
    e.scrollTop = atEnd ? 0 : e.scrollTop + 600;
}"""


def open_lesson(page, url, name):
    page.goto(urljoin(url, f"/lab/tree/course/{name}?{urlsplit(url).query}"))
    expect(page.locator(CURRENT_TAB)).to_contain_text(name)


def shown(page):
    """The notebook in front. Those behind it stay in the page, and count as visible."""
    return page.locator(f"#{page.locator(CURRENT_TAB).get_attribute('data-id')}")


def run_all(page):
    """JupyterLab drops the command while the kernel is starting, so ask until a cell has run."""
    prompt = shown(page).locator(".jp-CodeCell .jp-InputArea-prompt").first
    for _ in range(60):
        page.get_by_role("menuitem", name="Run", exact=True).click()
        page.locator(".lm-Menu [data-command='runmenu:run-all']").click()
        with suppress(StillWaiting):
            prompt.filter(has_text=re.compile(r"[\d*]")).wait_for(state="attached", timeout=2000)
            break
    last = shown(page).locator(".jp-CodeCell .jp-InputArea-prompt").last
    # `expect` would describe the whole page at each try.
    last.filter(has_text=re.compile(r"\d")).wait_for(state="attached")


def scroll_to(page, locator):
    """JupyterLab lays out only the cells in view, so go down from the top as a reader does."""
    scroller = shown(page).locator(".jp-WindowedPanel-outer")
    for _ in range(600):
        if locator.count() and locator.first.is_visible():
            locator.first.scroll_into_view_if_needed()
            return locator.first
        scroller.evaluate(PAGE_DOWN_OR_BACK_TO_TOP)
        page.wait_for_timeout(150)
    raise AssertionError(f"never came into view: {locator}")


def choose_file(page, button, file):
    """A click can miss while JupyterLab is still laying out the cells that came into view."""
    for _ in range(3):
        scroll_to(page, button)
        with suppress(StillWaiting):
            with page.expect_file_chooser(timeout=20_000) as chooser:
                button.first.click()
            break
    else:
        raise AssertionError(f"no file chooser opened: {button}")
    chooser.value.set_files(file)


def cell_with(page, text):
    return shown(page).locator(".jp-CodeCell", has_text=text)


def from_menu(page, menu, command):
    page.get_by_role("menuitem", name=menu, exact=True).click()
    page.locator(f".lm-Menu [data-command='{command}']").click()


def restart_kernel(page):
    from_menu(page, "Kernel", "kernelmenu:restart")
    with page.expect_response(re.compile("/restart")):
        page.locator(".jp-Dialog .jp-mod-accept").click()
