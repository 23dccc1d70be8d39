"""A dashboard server on loopback, and a visitor who uses it through Chromium."""

import contextlib
import os
import re
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from ds2cf.resources import ROOT

PATIENCE_MS = 60_000
QUIET_FLAGS = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]

expect.set_options(timeout=PATIENCE_MS)


@contextlib.contextmanager
def dashboard(command=(sys.executable, "-m", "ds2cf"), folder=ROOT, home=None, port=None, flags=(), output=None):
    """Yields the server's URL and process. Its projects are in `home`, or in a folder that goes with it."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = port or probe.getsockname()[1]
    flags = [*flags, "--server.port", str(port), "--server.headless", "true"]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        environment = os.environ | {"DS2CF_HOME": str(home or scratch)}
        server = subprocess.Popen(
            [*command, "app", *flags], cwd=folder, env=environment, stdout=output or subprocess.DEVNULL
        )
        url = f"http://127.0.0.1:{port}"
        try:
            _wait_until_up(url, server)
            yield url, server
        finally:
            server.terminate()
            with contextlib.suppress(subprocess.TimeoutExpired):
                server.wait(10)
            server.kill()
            server.wait()


def _wait_until_up(url, server):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for _ in range(1200):
        assert server.poll() is None, "the server exited"
        with contextlib.suppress(OSError):
            with contextlib.suppress(urllib.error.HTTPError):  # Under a base path this is not found.
                direct.open(f"{url}/_stcore/health", timeout=1).close()
            return
        time.sleep(0.1)
    raise TimeoutError("the server did not start")


@contextlib.contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET_FLAGS)
        yield browser
        browser.close()


class Visitor:
    def __init__(self, browser, url, width=1366, height=900, theme="light", context=None):
        """With a `context`, another tab of that browser."""
        self.url = url
        window = {"viewport": {"width": width, "height": height}, "color_scheme": theme}
        self.context = context or browser.new_context(**window)
        self.page = self.context.new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.main = self.page.get_by_test_id("stMain")

    def intercept(self, pattern, handle):
        """Call before `open`: a busy page can send a request before it hears that it is being intercepted."""
        assert self.page.url == "about:blank"
        self.page.route(pattern, handle)

    def open(self, path=""):
        self.page.goto(f"{self.url}/{path}")
        self.main.locator("h1").wait_for()
        self.settle()

    def go(self, title):
        self.page.get_by_test_id("stSidebarNav").get_by_role("link", name=title).click()
        expect(self.main.locator("h1")).to_have_text("DS²CF Explorer" if title == "Home" else title)
        self.settle()

    def settle(self):
        """Waits for the script to end, and checks that it raised nothing."""
        self.page.wait_for_timeout(250)
        expect(self.page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
        assert self.page.get_by_test_id("stException").all_inner_texts() == []

    def press(self, name):
        self.button(name).click()
        self.settle()

    def button(self, name):
        return self.main.get_by_role("button", name=re.compile(rf"(^|\s){re.escape(name)}")).filter(visible=True).first

    def tab(self, name):
        self.main.get_by_role("tab", name=name).click()
        self.settle()

    def sees(self, text):
        expect(self.main.get_by_text(text).filter(visible=True).first).to_be_visible()

    def choose(self, label, option):
        """Types into a select box."""
        box = self.main.get_by_role("combobox", name=label)
        box.wait_for()
        # An expander that is still opening scrolls its contents, which closes the list.
        self.page.wait_for_function("[...document.querySelectorAll('details')].every(e => !e.getAnimations().length)")
        box.click()
        box.fill(option)
        self.page.get_by_role("option", name=option).first.click()
        self.settle()

    def pick(self, option):
        self.main.get_by_role("radio", name=option, exact=True).click()
        self.settle()

    def slide(self, label, key, times=1):
        for _ in range(times):
            self.main.get_by_role("slider", name=label).press(key)
        self.page.wait_for_timeout(300)
        self.settle()

    def upload(self, label, path):
        uploader = self.main.get_by_test_id("stFileUploader").filter(has_text=label, visible=True).first
        uploader.locator("input[type=file]").set_input_files(path)

    def send(self, path, zone="Your images"):
        """Chooses a folder or a file in one of the places that take uploads."""
        if self.main.get_by_role("tab", name=zone, selected=False).count():
            self.tab(zone)
        kind = "folder" if Path(path).is_dir() else "files"
        self.main.get_by_role("group", name=zone).locator(f"input[name={kind}]").set_input_files(path)

    def load(self, path, action=None):
        """Uploads images on Data, and waits for their project. With one open, `action` is the button to press."""
        before = self.page.url
        self.send(path)
        if action:
            self.press(action)
        if action != "Add to this project":
            expect(self.page).not_to_have_url(before)
        self.settle()

    def load_sample(self, title):
        self.go("Data")
        self.tab("A sample set")
        self.press(title)
        self.sees(f"{title}: ")

    def run(self):
        self.go("Run")
        self.press("Run")
        self.sees("Finished")

    def download(self, name):
        self.settle()  # Until the script has come to it, a button gives the file that it gave before.
        with self.page.expect_download() as started:
            self.button(name).click()
        return Path(started.value.path()).read_bytes()

    def shows_heatmaps(self, count):
        expect(self.main.locator(".hm image")).to_have_count(count)

    def shows_curves(self, count):
        expect(self.main.locator(".scatterlayer .trace")).to_have_count(count)

    def snapshot(self, name):
        """With DS2CF_SCREENSHOTS set to a folder, the tests leave a picture of each step there."""
        if folder := os.environ.get("DS2CF_SCREENSHOTS"):
            self.page.wait_for_timeout(700)
            self.page.screenshot(path=Path(folder, f"{name}.png"))
