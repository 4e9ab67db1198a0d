"""How long a reader waits after pressing Run on the browser's page, from a local server.

The target is a first result within 15 s on an idle machine. The site is the one in KACZMARZ_SITE,
or else build/html, or else the one that `make bench` has just built.
"""

import os
import shutil
import statistics
import sys
import threading
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from playwright.sync_api import sync_playwright

BUILD = Path(__file__).parents[2] / "build"
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
VISITS = 3


class Handler(SimpleHTTPRequestHandler):
    def log_message(self, *arguments):
        pass


def waits(page, address):
    """Return the seconds from pressing Run to the first count, and to the end."""
    page.goto(address)
    start = time.perf_counter()
    page.click("#rerun-form .rerun-run")
    page.wait_for_function("document.querySelector('#rerun-table b')", timeout=120_000)
    first = time.perf_counter() - start
    page.wait_for_function("!document.querySelector('#rerun-panel.running')", timeout=120_000)
    assert "exactly as many steps" in page.inner_text("#rerun-status")
    return first, time.perf_counter() - start


def main():
    sites = filter(None, [os.environ.get("KACZMARZ_SITE"), BUILD / "html", BUILD / "bench/html"])
    site = next((site for site in sites if Path(site, "runtime").exists()), None)
    program = next(filter(None, map(shutil.which, BROWSERS)), None)
    if not (site and program):
        print("not run: this needs Chromium, and a site from `make runtime book`", file=sys.stderr)
        return
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=site))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    found = []
    with server, sync_playwright() as playwright:
        for _ in range(VISITS):  # each in a new browser, which has nothing in its cache
            with playwright.chromium.launch(executable_path=program) as browser:
                address = f"http://127.0.0.1:{server.server_port}/browser.html"
                found.append(waits(browser.new_page(), address))
        server.shutdown()
    print(f"From pressing Run on 1000x50, as the median and range of {VISITS} first visits:")
    labels = "the first result (target: 15 s)", "all 52 runs"
    for label, seconds in zip(labels, zip(*found, strict=True), strict=True):
        middle = statistics.median(seconds)
        print(f"  {label}: {middle:.1f} s ({min(seconds):.1f} to {max(seconds):.1f})")


if __name__ == "__main__":
    main()
