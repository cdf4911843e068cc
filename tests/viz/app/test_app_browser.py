"""The app in real Chromium. All tests share one server and one browser."""

import os
import signal
import socketserver
import threading
import warnings
import zipfile
from importlib import metadata

import matplotlib.image
import pandas as pd
import pytest
from browsing import GET_CHROMIUM, Tab, chromium, find_chromium, serving

import sojourn
from sojourn.specs import catalog

MARKUP = "<img src=x><b>Ann</b>{{1+1}}"
WIDEST = """Math.max(...[...document.querySelectorAll(".sojourn :not(svg *)")].map(
    x => x.getBoundingClientRect().right))"""
OWN_MODEL = f"""
from sojourn.agents.partnership import Individual
from sojourn.models import Partnership
from sojourn.viz.app import Preset
from sojourn.viz.app.views.partnership import PartnershipView

class Faithful(Individual):
    def prefers(self, other, partner):
        return False

class Names(PartnershipView):
    presets = (
        Preset("Small", n=8),
        Preset("Named", men={{{MARKUP!r}: ["Eve"]}}, women={{"Eve": [{MARKUP!r}]}}),
    )

class Loyal(Partnership):
    individual_class = Faithful
    view_class = Names
"""


@pytest.fixture(scope="module")
def browser():
    missing = None if find_chromium() else GET_CHROMIUM
    if not any(metadata.distributions(name="solara-assets")):
        missing = "The app's browser tests need the extra `offline`."
    if missing:
        warnings.warn(missing, stacklevel=1)  # unlike the reason for a skip, this is always shown
        pytest.skip(missing)
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def url(browser, tmp_path_factory):
    """The server, for which a socket of ours stands in for the internet. It must stay unused."""
    folder, calls = tmp_path_factory.mktemp("app"), []
    (folder / "loyal.py").write_text(OWN_MODEL)
    with (
        socketserver.TCPServer(("127.0.0.1", 0), lambda *call: calls.append(call)) as outside,
        (folder / "stderr").open("w") as log,
    ):
        threading.Thread(target=outside.serve_forever, daemon=True).start()
        address = f"http://127.0.0.1:{outside.server_address[1]}/"
        # Solara holds back some of its reports under pytest, which a user's server would make.
        hidden = ("PYTEST_CURRENT_TEST", "NO_PROXY", "SOLARA_TELEMETRY_MIXPANEL_ENABLE")
        env = {name: x for name, x in os.environ.items() if name.upper() not in hidden}
        env |= dict.fromkeys(["http_proxy", "https_proxy", "SOLARA_ASSETS_CDN"], address)
        with serving("loyal.py:Loyal", cwd=folder, env=env, stderr=log) as (served, process):
            yield served
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 130
        outside.shutdown()
    assert calls == []
    assert "Traceback" not in (folder / "stderr").read_text()


@pytest.fixture(scope="module")
def context(browser):
    return browser.new_context(permissions=["clipboard-read", "clipboard-write"])


@pytest.fixture(scope="module")
def first_tab(context, url):
    return Tab(context, url)


@pytest.fixture
def tab(first_tab, url):
    first_tab.choose("Model", "partnership")
    yield first_tab
    errors, first_tab.errors[:] = first_tab.errors[:], []
    assert errors == []
    assert first_tab.page.locator(".failure").all_inner_texts() == []
    own = (f"{url}/", f"{url.replace('http', 'ws')}/", f"blob:{url}/", "data:")
    assert [x for x in first_tab.requests if not x.startswith(own)] == []


def overflowing(tab):
    """The parts of the page that are cut off or need scrolling."""
    return tab.page.locator(
        "html, .sojourn, .sojourn main, .toolbar, .stage, .charts"
    ).evaluate_all(
        """all => all.filter(x => x.scrollHeight > x.clientHeight + 1
                               || x.scrollWidth > x.clientWidth + 1).map(x => x.className)"""
    )


@pytest.mark.parametrize("name", catalog.MODELS)
def test_every_model_can_be_watched(tab, name):
    spec = catalog.find_spec(name)
    tab.choose("Model", name)
    assert tab.text("h1") == spec.title
    assert spec.citations[0].title in tab.text("header")
    assert "Our copy" not in tab.text("main")
    headings = tab.page.locator(".guide h2").all_inner_texts()
    assert headings == ["Rules", "What to notice", "What to try"]
    assert tab.step == 0
    assert tab.page.locator(".picture [data-agent]").count() > 20

    start = tab.html(".picture"), tab.html(".chart")
    tab.press("Step")
    assert tab.step == 1
    assert tab.html(".chart") != start[1]
    tab.press("Play")
    tab.wait_for_step(5)
    tab.pause()
    assert tab.html(".picture") != start[0]

    step, charts = tab.step, tab.html(".chart")
    for label in ("Numba", "Mesa agents"):
        tab.press(label)
        assert tab.button(label).get_attribute("aria-pressed") == "true"
        assert (tab.step, tab.html(".chart")) == (step, charts)
        if tab.button("Step").is_enabled():  # a slow machine may have paused only at the end
            tab.press("Step")
            assert tab.step == step + 1
        step, charts = tab.step, tab.html(".chart")

    slider = tab.page.locator(".control input[type=range]:visible").nth(1)
    parameter = slider.evaluate("x => x.parentElement.dataset.control")
    before = tab.value(parameter)
    tab.enter(parameter, "-3")
    assert f"{parameter}='-3' is not allowed" in tab.control(parameter).inner_text()
    assert (tab.step, tab.html(".chart")) == (step, charts)

    acts_now = tab.control(parameter).locator(".effect").inner_text() == "acts now"
    slider.press("ArrowRight")
    tab.settle()
    assert float(tab.value(parameter)) > float(before)
    assert tab.page.locator(".refusal").count() == 0
    assert (tab.step, tab.page.locator(".mark").count()) == ((step, 2) if acts_now else (0, 0))

    tab.press("Next agent")
    assert tab.page.locator(".picture .picked").count() == 1
    assert tab.page.locator(".agent .fact").count() >= 2
    assert overflowing(tab) == []


def test_reset_repeats_the_run_and_a_seed_changes_it(tab):
    def after_two_steps():
        tab.press("Step")
        tab.press("Step")
        return tab.html(".picture")

    first = after_two_steps()
    tab.press("Reset")
    assert tab.step == 0
    assert after_two_steps() == first
    tab.enter("seed", "x")
    assert "seed='x' is not allowed" in tab.control("seed").inner_text()
    assert tab.step == 2
    tab.enter("seed", "2")
    assert after_two_steps() != first


def test_a_nash_state_stops_play_where_the_library_says(tab):
    tab.choose("Preset", "Frozen Nash state")
    tab.page.get_by_label("Speed").press("End")
    tab.settle()
    assert tab.text(".speed span") == "10,000 steps/s"
    tab.press("Play")
    tab.page.get_by_text("Nash state at step").wait_for()
    values = {name: tab.value(name) for name in ("n", "threshold", "disorder", "seed")}
    assert tab.step == sojourn.run("partnership", **values, steps=10_000).frozen_at
    assert tab.button("Play").is_disabled()


def test_a_click_shows_a_persons_partner_and_preferences(tab):
    for _ in range(3):
        tab.press("Step")
    values = {name: tab.value(name) for name in ("n", "threshold", "disorder", "seed")}
    model = sojourn.models.Partnership(**values)
    model.advance(3)
    woman = next(x for x in model.women if x.partner)
    tab.page.locator(f"[data-agent='{woman.node}']").click()
    tab.settle()
    facts = tab.page.locator(".agent .fact").all_inner_texts()
    assert facts[:4] == [
        f"Woman {woman.name}",
        f"partner {woman.partner.name}",
        f"rank of partner {woman.rank(woman.partner)}",
        f"rank in partner's list {woman.partner.rank(woman)}",
    ]
    assert facts[4].startswith(f"prefers men {min(model.men, key=woman.rank).name}, ")


def test_a_size_too_large_for_agents_offers_numba(tab):
    tab.press("Step")
    tab.enter("n", "1500")
    assert "would freeze the page" in tab.control("n").inner_text()
    assert tab.step == 1
    tab.press("Use Numba")
    assert tab.button("Numba").get_attribute("aria-pressed") == "true"
    assert "3,000 people" in tab.text(".picture figcaption")
    tab.press("Mesa agents")
    assert "would freeze the page" in tab.control("backend").inner_text()
    assert tab.button("Numba").get_attribute("aria-pressed") == "true"


def test_rare_controls_unfold_and_a_choice_swaps_those_that_apply(tab):
    assert not tab.control("durations").is_visible()
    tab.page.get_by_text("More parameters").click()
    tab.control("durations").locator("input").uncheck()
    tab.settle()
    assert "Turn on Durations" in tab.text(".charts")
    tab.choose("Model", "travel")
    tab.choose("Geography", "lattice")
    assert "lattice" in tab.text(".picture figcaption")
    assert (tab.control("side").count(), tab.control("depth").count()) == (1, 0)


def test_the_downloads_and_the_copied_code_hold_the_run(tab, tmp_path):
    for _ in range(3):
        tab.press("Step")
    for label, file in (("↓ Series", "series.csv"), ("↓ Result", "result.zip")):
        with tab.page.expect_download() as download:
            tab.press(label)
        download.value.save_as(tmp_path / file)
    zipfile.ZipFile(tmp_path / "result.zip").extractall(tmp_path)
    tab.press("Code")
    tab.press("Copy the Python")
    names = {}
    exec(tab.page.evaluate("navigator.clipboard.readText()"), names)
    assert tab.text("pre.command").startswith("sojourn run partnership --n=")
    tab.press("Close")

    series = names["result"].series
    assert len(series) == 4
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "series.csv"), series.reset_index())
    assert sojourn.load(tmp_path / "partnership-seed-1-step-3").series.equals(series)


def test_two_tabs_do_not_share_a_model(tab, context, url):
    tab.choose("Model", "Loyal (yours)")
    tab.press("Step")
    other = Tab(context, url)
    assert other.step == 0
    other.enter("n", "5")
    other.page.close()
    tab.press("Step")
    assert (tab.step, tab.value("n"), other.errors) == (2, "8", [])


def test_a_users_subclass_keeps_its_rules_and_names_stay_text(tab):
    tab.choose("Model", "Loyal (yours)")
    assert "rules of its own" in tab.text(".charts")
    tab.press("Numba")
    assert "overrides individual_class" in tab.control("backend").inner_text()
    tab.choose("Preset", "Named")
    tab.press("Next agent")
    assert f"Man {MARKUP}" in tab.text(".agent")
    assert tab.page.locator(".sojourn img").count() == 0


def go_to(tab, link):
    """As if it were pasted into the address bar."""
    tab.page.evaluate(
        """link => new Promise(done => {
          addEventListener("hashchange", () => setTimeout(done), {once: true});
          location.hash = link;
        })""",
        link,
    )
    tab.settle()


def tab_to(tab, target):
    """Reach an element with the Tab key alone."""
    for _ in range(60):
        tab.page.keyboard.press("Tab")
        if target.evaluate("x => x === document.activeElement"):
            return
    pytest.fail("The Tab key does not reach it.")


def test_a_class_locks_down_compares_and_shares_the_link(tab, context, tmp_path):
    go_to(tab, "well-mixed?n=300&initial_infected=20&seed=3")
    tab.press("Play")
    tab.wait_for_step(4)
    tab.pause()
    tab.press("Keep run")
    tab.press("Reset")
    tab.press("Step")
    tab.press("Step")
    tab.enter("transmission", "5%")
    tab.press("Step")
    assert (tab.step, tab.value("transmission")) == (3, "0.05")
    assert "transmission = 0.05" in tab.text("[data-chart='0']")
    assert "with no change of yours" in tab.text(".kept-run")
    assert tab.page.locator("[data-chart='0'] .kept").count() == 1

    changes = [sojourn.Change(2, transmission=0.05)]
    given = {"n": 300, "initial_infected": 20, "seed": 3, "backend": "mesa"}
    series = sojourn.run("well-mixed", **given, changes=changes, steps=3).series
    tab.page.locator("[data-chart='1'] circle").first.hover(force=True)
    tab.page.locator(".reading", has_text="step 3").wait_for()
    assert f"infectious {series['infectious'][3]}\n" in tab.text(".reading")

    for form in ("SVG", "PNG"):
        with tab.page.expect_download() as download:
            tab.press(f"Save as {form}: People")
        download.value.save_as(tmp_path / form)
    assert "kept run" in (tmp_path / "SVG").read_text()
    pixels = matplotlib.image.imread(tmp_path / "PNG", format="png")
    assert pixels.shape[1] > 1000
    assert 0.01 < (pixels[..., :3] < 0.9).any(axis=2).mean() < 0.3

    assert tab.page.url.endswith("&transmission@2=0.05")
    other = Tab(context, tab.page.url)
    for _ in range(3):
        other.press("Step")
    assert (other.html(".picture"), other.errors) == (tab.html(".picture"), [])
    other.page.close()

    go_to(tab, "network?graph=loyal.py")
    assert "graph cannot be set to that" in tab.text(".failure")
    assert tab.step == 3
    tab.press("Undo")
    assert (tab.step, tab.value("transmission")) == (0, "0.3")


def test_an_upload_is_shown_as_read_and_its_text_stays_text(tab):
    tab.choose("Model", "network")
    tab.press("Your data")
    rows = "".join(f"{k % 30},{k},{(k + 1) % 30},{'x' * 600}\n" for k in range(100, 2100))
    content = f"source,day,target,remark\n{MARKUP},0,1,x\n{rows}".encode()  # in two pieces
    with tab.page.expect_file_chooser() as chooser:
        tab.press("Choose a file for graph")
    chooser.value.set_files({"name": "<b>a.csv", "mimeType": "text/csv", "buffer": content})
    tab.page.get_by_text("The model now runs on your data.").wait_for()
    shown = tab.text("[data-slot=graph]")
    assert all(x in shown for x in ("<b>a.csv", "nodes 31", "links 31", MARKUP, "not used"))

    options = tab.page.get_by_label("Options")
    options.fill("::source=nobody")
    options.press("Enter")
    tab.settle()
    assert "<b>a.csv" in tab.text("[data-slot=graph] .refusal")
    tab.page.keyboard.press("Escape")
    assert tab.page.locator(".picture [data-agent]").count() == 31
    assert tab.page.locator(".sojourn img").count() == 0
    tab.press("Code")
    assert "cannot hold your graph" in tab.text("dialog.code")
    tab.page.keyboard.press("Escape")


def test_a_phone_and_a_keyboard_reach_the_lesson_of_travel(tab):
    keys = tab.page.keyboard
    tab.page.mouse.move(0, 0)  # or a chart that scrolls under it is read off there
    tab.choose("Model", "travel")
    tab.page.set_viewport_size({"width": 390, "height": 800})
    try:
        tab.page.get_by_label("Model", exact=True).focus()
        for name in ("Step", "200 runs"):
            tab_to(tab, tab.button(name))
            keys.press("Enter")
            tab.settle()
        assert tab.page.locator("[data-chart='0'] .band").count() == 2
        assert tab.page.locator(".bar").count() > 10

        tab_to(tab, tab.page.locator("[data-chart='1']"))
        keys.press("Home")
        keys.press("Shift+ArrowRight")
        keys.press("ArrowRight")
        tab.page.locator(".reading", has_text="step 11").wait_for()
        assert "recovered, 200 runs" in tab.text(".reading")

        tab_to(tab, tab.page.get_by_label("Transmission slider"))
        keys.press("ArrowLeft")
        tab.settle()
        assert (tab.step, tab.page.locator(".band").count()) == (1, 0)
        assert "step 1: transmission = " in tab.text(".changes")
        assert tab.page.evaluate(WIDEST) <= 390

        tab_to(tab, tab.button("Your data"))
        keys.press("Enter")
        assert tab.page.locator("dialog.data").is_visible()
        assert tab.page.evaluate(WIDEST) <= 390
        keys.press("Escape")
        assert tab.button("Your data").evaluate("x => x === document.activeElement")
    finally:
        tab.page.set_viewport_size({"width": 1280, "height": 720})
