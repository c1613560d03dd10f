"""Time picks in the workbench, in Chromium, and print the seconds of each sort as JSON.

    python benchmarks/_clicks.py PROJECT FILING

A time is taken in the browser, from the click or the key to the frame that shows the answer. The
earlier picks stay in place, so each gives a spec that has not been worked out before.
"""

import json
import re
import shutil
import subprocess
import sys
from collections import defaultdict
from collections.abc import Callable, Iterator

from playwright.sync_api import Page, sync_playwright

_ROUNDS = 6
_WATCH = """() => {
  let start;
  for (const type of ["click", "keydown", "change"]) {
    addEventListener(type, (event) => (start = event.timeStamp), { capture: true });
  }
  new MutationObserver(() => {
    if (document.body.ariaBusy === "true") return;
    requestAnimationFrame(() => setTimeout(() => window.drawn?.(performance.now() - start)));
  }).observe(document.body, { attributeFilter: ["aria-busy"] });
}"""
_AWAIT = """() => {
  window.taken = new Promise((done) => setTimeout((window.drawn = done), 30_000));
}"""


def _typed(page: Page, position: int, text: str) -> None:
    page.locator("[data-select]:visible").nth(position).click()
    page.keyboard.type(text)
    page.keyboard.press("Enter")


def _picks(page: Page, turn: int) -> Iterator[tuple[str, str, Callable[[], object]]]:
    """One of each sort: its page, its name, and how to make it."""
    averages = page.locator("tr:has(td.takes)")
    ratios, start = page.locator("td.ratio.averaged"), page.locator("#start")
    yield "Development", "take an average", averages.nth(turn).locator(".takes").first.click
    yield "Development", "type a link ratio", lambda: _typed(page, 1, f"1.0{turn + 2}")
    yield "Development", "leave out a ratio", ratios.nth(turn).click
    yield "Trend", "take a fit", page.locator("td.takes").nth(turn % 2).click
    yield "Trend", "type a trend", lambda: _typed(page, 0, f"1.{turn}%")
    yield "Trend", "toggle a point", page.locator("circle").nth(-6).click
    yield "Trend", "move the window", lambda: start.select_option(index=turn % 2)
    yield "Provisions", "type a provision", lambda: _typed(page, -1, f"4.{turn + 1}%")


def main(project: str, filing: str) -> None:
    command = [sys.executable, "-P", "-m", "ratefiling", "review", "--port", "0"]
    command += ["--project", project, "--filing", filing]
    seconds = defaultdict(list)
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://\S+", server.stdout.readline())[0]
            with sync_playwright() as playwright:
                page = playwright.chromium.launch(
                    executable_path=shutil.which("chromium")
                ).new_page()
                page.set_viewport_size({"width": 1440, "height": 900})
                page.goto(f"{address}?page=development")
                page.wait_for_selector("#indicated", timeout=300_000)
                page.evaluate(_WATCH)
                for turn in range(_ROUNDS):
                    for name, sort, pick in _picks(page, turn):
                        _timed(page, page.locator("#pages > ul > li > a", has_text=name).click)
                        seconds[sort].append(_timed(page, pick))
        finally:
            server.terminate()
    print(json.dumps(seconds))


def _timed(page: Page, do: Callable[[], object]) -> float:
    page.wait_for_timeout(200)
    page.evaluate(_AWAIT)
    do()
    if (milliseconds := page.evaluate("window.taken")) is None:
        sys.exit("A click asked nothing of the workbench, or had no answer.")
    if page.is_visible("#refusal"):
        sys.exit(f"A pick was refused: {page.inner_text('#refusal')}")
    return milliseconds / 1000


if __name__ == "__main__":
    main(*sys.argv[1:])
