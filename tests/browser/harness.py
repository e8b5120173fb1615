"""Servers on loopback and a headless Chromium, for the browser tests and the benchmarks."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import expect, sync_playwright

BIN = Path(sys.executable).parent
CHROMIUM = os.environ.get("HRV_CHROMIUM") or shutil.which("chromium") or shutil.which("google-chrome")
_QUIET = "gpu quic background-networking component-update sync"
_FOLDED = "(section) => Bokeh.index.roots.find((view) => section.contains(view.el)).model.collapsed"
expect.set_options(timeout=60_000)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


class Server:
    def __init__(self, process, port, log):
        self.process, self.port, self._log = process, port, log
        self.url = f"http://localhost:{port}/"

    @property
    def output(self):
        return self._log.read_text()


@contextmanager
def running(command, *, ready, env=None, cwd=None):
    """A server whose command has ``{port}`` in it, once it has printed ``ready``."""
    port = free_port()
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "log"
        words = [str(word).replace("{port}", str(port)) for word in command]
        with log.open("w") as output:
            process = subprocess.Popen(
                words, stdout=output, stderr=output, env=os.environ | (env or {}), cwd=cwd
            )
        try:
            deadline = time.monotonic() + 120
            while ready not in log.read_text():
                assert process.poll() is None, log.read_text()
                assert time.monotonic() < deadline, log.read_text()
                time.sleep(0.1)
            yield Server(process, port, log)
        finally:
            process.terminate()
            try:
                process.wait(15)
            except subprocess.TimeoutExpired:
                process.kill()


def dashboard_server(*arguments, ready="The dashboard is at", env=None):
    return running(
        [BIN / "hrv-dashboard", "--port", "{port}", "--no-browser", *arguments], ready=ready, env=env
    )


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        flags = ["--no-first-run", *(f"--disable-{name}" for name in _QUIET.split())]
        # Whatever a page asks for, no name but this computer's own is looked up.
        flags.append("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1")
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        yield browser
        browser.close()


class Visitor:
    """One person's browser window. ``faults`` collects console errors and requests for other hosts."""

    def __init__(self, browser, width=1366, height=768):
        self.context = browser.new_context(viewport={"width": width, "height": height})
        self.context.set_default_timeout(60_000)
        self.page = page = self.context.new_page()
        self.faults = []
        page.on("pageerror", lambda error: self.faults.append(f"page error: {error}"))
        page.on("console", lambda line: line.type == "error" and self.faults.append(f"console: {line.text}"))
        page.on("request", self._check)

    def _check(self, request):
        address = urlsplit(request.url)
        if address.scheme in ("http", "https") and address.hostname != "localhost":
            self.faults.append(f"request: {request.url}")

    def open(self, url):
        self.page.goto(url)
        self.page.wait_for_selector("#cover canvas")
        return self

    def section(self, name):
        """A section, unfolded."""
        section = self.page.locator(f"#{name}")
        section.locator("h2").wait_for()
        # Asked of the card, since the contents of an open one may not be painted yet.
        if section.evaluate(_FOLDED):
            section.locator("h2").click()
        section.get_by_role("heading", name="Python").wait_for()
        return section

    def upload(self, *files, into="aside"):
        """Each file is a path, or a name and bytes."""
        payload = [
            {"name": file[0], "mimeType": "", "buffer": file[1]} if isinstance(file, tuple) else file
            for file in files
        ]
        self.page.locator(f"{into} input[type=file]").set_input_files(payload)

    def control(self, label, within="aside"):
        return self.page.locator(within).get_by_label(label, exact=True)

    def type(self, field, value):
        field = self.control(field) if isinstance(field, str) else field
        field.fill(str(value))
        field.press("Tab")

    def cell(self, section, row, column, table=0):
        """A cell of a section's table, by the text of its row's first cell."""
        rows = self.page.locator(f"#{section} table").nth(table).locator("tbody tr")
        own = rows.filter(has=self.page.locator("td:first-child").get_by_text(row, exact=True))
        return own.first.locator("td").nth(column)

    def drag_across(self, section, start, end):
        """Drag over the first plot of a section or a locator, between two shares of its frame's width."""
        section = self.page.locator(f"#{section}") if isinstance(section, str) else section
        canvas = section.locator(".bk-events").first
        canvas.scroll_into_view_if_needed()
        box = canvas.bounding_box()
        x, y = (lambda share: box["x"] + 112 + share * (box["width"] - 238)), box["y"] + box["height"] / 2
        self.page.mouse.move(x(start), y)
        self.page.mouse.down()
        self.page.mouse.move(x(end), y, steps=4)
        self.page.mouse.up()

    def click_beat(self, time, rr):
        """Click on the first plot, at a time (s) and an interval (ms)."""
        x, y = self.page.evaluate(
            """([x, y]) => {
                const plot = [...Bokeh.index.all_views()].find((view) => view.frame)
                plot.el.scrollIntoView({block: "nearest"})
                const box = plot.canvas_view.el.getBoundingClientRect()
                return [box.x + plot.frame.x_scale.compute(x), box.y + plot.frame.y_scale.compute(y)]
            }""",
            [float(time), float(rr)],
        )
        self.page.mouse.click(x, y)

    def download(self, label, folder):
        with self.page.expect_download() as arriving:
            self.section("export").get_by_role("button", name=label, exact=True).click()
        path = Path(folder) / arriving.value.suggested_filename
        arriving.value.save_as(path)
        return path

    def time_range(self):
        return self.page.evaluate(
            "() => { const {start, end} = Bokeh.documents[0].get_model_by_name('time'); return [start, end] }"
        )
