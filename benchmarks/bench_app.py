"""Frames per second of Play in real Chromium, beside stock SolaraViz; and the memory of Play."""

import gc
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil
from timing import Figure

from sojourn.models.engine.base import runner_of
from sojourn.specs import catalog
from sojourn.viz.app.screen import Screen
from sojourn.viz.app.session import FRAMES_PER_SECOND

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from browsing import GET_CHROMIUM, PATIENCE, Tab, chromium, find_chromium, serving

SECONDS, TARGET = 4, 5
TEN_MINUTES = 600 * FRAMES_PER_SECOND

# Counts the repaints at which the step that the page shows has changed.
COUNT_FRAMES = """seconds => new Promise(done => {
  const shown = () => document.body.textContent.match(/(?:Step:?|Time:) ([\\d,]+)/)[1];
  let last = shown(), times = [];
  const began = performance.now();
  (function look() {
    const now = performance.now();
    if (shown() !== last) { last = shown(); times.push(now); }
    if (now - began < 1000 * seconds || (times.length < 3 && now - began < 30000))
      requestAnimationFrame(look);
    else done(1000 * (times.length - 1) / (times.at(-1) - times[0]));
  })();
})"""

# Our server with another page: the example's. Like the app, it waits 0.1 s between frames.
STOCK_SERVER = """
import sys
import solara
from mesa.visualization import SolaraViz
from sojourn.viz.app import server, solara_viz_arguments

@solara.component
def Page():
    arguments = solara.use_memo(lambda: solara_viz_arguments(sys.argv[1]), [])
    SolaraViz(**arguments)

server.Page = Page
del server.Layout
server.serve({"model": sys.argv[1]}, "127.0.0.1", 0, browser=False)
"""


def stock_rate(browser: Any, name: str) -> float:
    """On a server of its own, so that it takes no time from the next measurement."""
    command = [sys.executable, "-P", "-W", "ignore", "-c", STOCK_SERVER, name]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            page = browser.new_page()
            page.set_default_timeout(PATIENCE)
            page.goto(next(x for x in server.stdout.readline().split() if "://" in x).rstrip("."))
            page.locator("img.widget-image").first.wait_for()
            page.get_by_role("button", name="▶").click()
            rate = page.evaluate(COUNT_FRAMES, SECONDS)
            page.close()
            return rate
        finally:
            server.kill()


def frame_rates() -> Iterator[Figure]:
    """By the wall clock. The app asks for at most ten frames a second."""
    with chromium() as browser, serving() as (url, _):
        context = browser.new_context(viewport={"width": 1280, "height": 720})
        tab = Tab(context, url)
        for name in catalog.MODELS:
            tab.choose("Model", name)
            tab.press("Step")  # compilation is not what is measured
            tab.press("Play")
            ours = tab.page.evaluate(COUNT_FRAMES, SECONDS)
            tab.pause()
            theirs = stock_rate(context, name)
            measured = f"{ours:.1f} frames/s; stock SolaraViz {theirs:.1f}"
            yield Figure(f"app, {name}", measured, f"at least {TARGET} frames/s", ours >= TARGET)


def memory(name: str) -> Figure:
    """What the frames of ten minutes leave on the server, apart from the series."""
    screen = Screen({"model": name})
    screen.vue_act({"kind": "play"})

    def held_after(frames: int) -> int:
        for _ in range(frames):
            screen.vue_act({"kind": "tick"})
        assert not screen.frame["failure"]
        gc.collect()
        return (
            psutil.Process().memory_info().rss
            - runner_of(screen.session.model).recorder.kept.nbytes
        )

    growth = (-held_after(400) + held_after(TEN_MINUTES)) / 1e6
    assert screen.session.step == 400 + TEN_MINUTES
    work = f"app, {name}, ten minutes of frames"
    return Figure(work, f"{growth:.1f} MB beyond the series", "under 5 MB", growth < 5)


def figures() -> Iterator[Figure]:
    """Each model at the preset that it opens with."""
    if not find_chromium():
        sys.exit(GET_CHROMIUM)
    yield from frame_rates()
    yield memory("pair-sis")
