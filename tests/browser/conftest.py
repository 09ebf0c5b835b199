import os
import re
import shutil
import socket
import subprocess
import time

import pytest
from playwright.sync_api import expect, sync_playwright
from support.commands import not_activated, script

PATIENCE = 120  # seconds


@pytest.fixture
def page():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        if os.environ.get("DFTLIB_REQUIRE_BROWSER"):
            pytest.fail("DFTLIB_REQUIRE_BROWSER is set, and there is no chromium on the PATH")
        pytest.skip("there is no chromium on the PATH")
    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1400, "height": 1000})
        page.set_default_timeout(1000 * PATIENCE)
        yield page
        browser.close()


@pytest.fixture
def launch(tmp_path):
    """Start `dftlib COMMAND FOLDER`, and return the address that it prints."""
    servers = []

    def start(command, folder):
        with socket.socket() as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        log = tmp_path / "server.log"
        with log.open("w") as output:
            server = subprocess.Popen(
                [script("dftlib"), command, str(folder)],
                # `true` stands in for the browser that a user's desktop would open.
                env=not_activated(JUPYTER_PORT=str(port), BROWSER="true"),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )
        servers.append(server)
        deadline = time.monotonic() + PATIENCE
        while not (url := re.search(r"http://127\.0\.0\.1:\S+token=\w+\s", log.read_text("utf-8"))):
            assert server.poll() is None and time.monotonic() < deadline, log.read_text("utf-8")
            time.sleep(0.2)
        return url[0].strip()

    yield start
    for server in servers:
        server.terminate()
        try:
            server.wait(15)
        except subprocess.TimeoutExpired:  # Jupyter can hang if stopped while a kernel starts
            server.kill()
            server.wait()
