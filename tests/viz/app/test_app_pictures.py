"""The app's pictures and charts show what the model holds."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sojourn.models.engine.recorder import Recorder
from sojourn.specs import Observable, catalog
from sojourn.viz.app import Canvas
from sojourn.viz.app.drawing.canvas import BLUE, GREEN, RED
from sojourn.viz.app.drawing.charts import Chart, Curve
from sojourn.viz.app.drawing.history import History
from sojourn.viz.app.session import Session
from sojourn.viz.app.views.epidemic import HEALTH_COLOURS

every_model = pytest.mark.parametrize("name", catalog.MODELS)


def parsed(html):
    assert not re.search(r'="[^"]*\b(nan|inf)\b', re.sub(r'href="[^"]*"', "", html))
    return ElementTree.fromstring(f"<figure>{html}</figure>")


def agents_in(session):
    """The shape of each agent in the picture, by its number."""
    shapes = parsed(session.view._picture()).findall(".//*[@data-agent]")
    return {int(shape.get("data-agent")): shape.attrib for shape in shapes}


def stepped(name, steps, **values):
    session = Session(name, **values)
    for _ in range(steps):
        session.advance(1)
    return session


def show_everything(session):
    view = session.view
    for _ in range(3):
        for agent in {0, view.agent_count() - 1} if view.agent_count() else [None]:
            assert parsed(view._picture(agent)).find("figcaption").text
            assert agent is None or len(view.describe(agent)) >= 2
        assert len([parsed(chart.html()) for chart in view._charts()]) == 2
        assert view._facts()
        session.advance(3)
    return view._picture()


@every_model
def test_every_preset_is_shown_on_its_own_backend(name):
    session = Session(name)
    assert len(session.presets) >= 3
    for preset in session.presets:
        session.choose_preset(preset.name)
        assert session.model.backend == preset.values.get("backend", "mesa")
        show_everything(session)


@every_model
def test_every_edge_case_is_shown(name, backend):
    for case in catalog.find_spec(name).edge_cases:
        show_everything(Session(name, backend=backend, **case))


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("partnership", {"n": 1500, "durations": True}),
        ("pair-sis", {"n": 200_000}),
        ("partnership-sis", {"n": 50_000, "pairing": "random", "warm_up": 5}),
        ("coupled-maps", {"n": 200_000}),
        ("dispersal", {"sites": 200_000}),
        ("well-mixed", {"n": 10**10}),
        ("well-mixed", {"groups": {"young": 10**6, "old": 10**6}}),
        ("travel", {"depth": 8}),
        ("travel", {"geography": "lattice", "side": 250}),
        ("network", {"n": 200_000}),
        ("network", {"graph": "lattice", "n": 10**6, "dimensions": 3}),
    ],
)
def test_large_populations_are_aggregated(name, values):
    session = Session(name, **values)
    assert session.model.backend == "numba"
    picture = show_everything(session)
    assert len(picture) < 150_000
    assert "data-agent" not in picture


@every_model
def test_layouts_stay_still(name):
    session = Session(name)

    def places():
        still = ("cx",) if name == "coupled-maps" else ("cx", "cy", "x", "y")
        return {agent: [x.get(key) for key in still] for agent, x in agents_in(session).items()}

    start = places()
    for backend in ("mesa", "numba", "mesa"):
        session.change("backend", backend)
        session.advance(3)
    assert places() == start != {}


def test_singles_are_hollow(backend):
    session = stepped("partnership", 5, backend=backend)
    hollow = {agent for agent, x in agents_in(session).items() if x["fill"] == "white"}
    people = session.model.with_backend("mesa").people
    assert hollow == {x.node for x in people if x.partner is None} != set()


def test_a_person_is_described_alike_on_both_backends():
    slow, fast = (stepped("partnership", 5, backend=x).view for x in ("mesa", "numba"))
    assert all(slow.describe(x) == fast.describe(x) for x in range(slow.agent_count()))


@pytest.mark.parametrize("name", ["pair-sis", "partnership-sis"])
def test_the_infected_are_red(name):
    session = stepped(name, 5)
    shown = {agent: x.get("stroke", x["fill"]) for agent, x in agents_in(session).items()}
    assert shown == {x.node: RED if x.infected else BLUE for x in session.model.people}


@pytest.mark.parametrize("name", ["well-mixed", "network"])
def test_people_have_the_colour_of_their_health(name):
    session = stepped(name, 15)
    people = [x for x in session.model.agents if hasattr(x, "health")]
    shown = {agent: x["fill"] for agent, x in agents_in(session).items()}
    assert shown == {x.number: HEALTH_COLOURS[x.health] for x in people}


def test_the_dots_of_a_large_population_keep_its_shares():
    session = stepped("well-mixed", 50, n=10**6, initial_infected=100)
    dots = [x.get("fill") for x in parsed(session.view._picture()).findall("svg//circle")]
    for health, colour in HEALTH_COLOURS.items():
        share = session.model.observe()[health] / 10**6
        assert abs(dots.count(colour) - share * len(dots)) <= 1


def test_a_sites_area_is_its_share_and_its_colour_its_environment():
    session = stepped("dispersal", 5, sites=16)
    shown, sites = agents_in(session), session.model.sites
    assert all(shown[node]["fill"] == (GREEN if x.good else RED) for node, x in sites.items())
    # The white outline takes one unit of the radius, and a tiny site is still a speck.
    scales = [(float(shown[k]["r"]) - 1) ** 2 / x.share for k, x in sites.items() if x.share > 0.01]
    assert max(scales) / min(scales) < 1.03


def test_the_jumps_are_those_of_infected_travellers(monkeypatch):
    session = Session("travel", depth=2, travel_probability=0.2, initial_infected=30)
    traveller, moves = session.model.traveller_class, []
    move_to = traveller.move_to

    def watched(person, destination):
        moves.extend([[person.context.index, destination.index]] * person.infected)
        move_to(person, destination)

    monkeypatch.setattr(traveller, "move_to", watched)
    session.advance(1)
    assert session.view._jumps[-1][1].tolist() == moves != []


def test_real_counties_are_drawn_as_a_map(real_data):
    files = real_data / "mobility"
    places, flows = files / "ny_counties_2011.geojson", files / "ny_commuting_2011.csv"
    session = Session("travel", places=places, flows=flows, infection_tree=True)
    assert len(show_everything(session)) < 150_000
    assert len([x for x in agents_in(session).values() if "d" in x]) == 62


def test_the_theory_is_drawn_at_its_value():
    # At the start one in four is infected, which is also the endemic prevalence.
    view = Session("pair-sis", n=100, initial_prevalence=0.25).view
    figure = parsed(view._charts()[0].html())
    heights = [
        figure.find(f".//path[@class='{x}']").get("d").split()[-1] for x in ("series", "theory")
    ]
    assert heights[0] == heights[1]
    assert "theory: 0.25" in "".join(figure.itertext())


@pytest.mark.parametrize("values", [{}, {"topology": "global", "coupling": 0.3}])
def test_sigma_falls_along_the_theorys_slope(values):
    session = stepped("coupled-maps", 40, n=100_000, initial_spread=1e-6, **values)
    sigma = session.model.result().series["sigma"]
    assert (sigma[30] / sigma[10]) ** (1 / 20) == pytest.approx(session.view._growth, abs=0.005)


@given(st.lists(st.integers(1, 3000), min_size=1, max_size=6))
def test_a_long_series_is_thinned_without_losing_its_extremes(blocks):
    rng, history = np.random.default_rng(0), History(1)
    recorder = Recorder([Observable("x")], np.zeros(1), 0, 1)
    for steps in blocks:
        recorder.add(rng.normal(size=(steps, 1)))
        times, values = history.points(recorder)
        rows = recorder.kept
        assert len(times) <= 801
        assert (values.min(), values.max(), values[-1]) == (rows.min(), rows.max(), rows[-1])
        assert abs(times[values.argmax()] - rows.argmax()) <= len(rows) / 400
        np.testing.assert_array_equal(values, History(1).points(recorder)[1])


@given(st.lists(st.floats(-1e200, 1e200) | st.sampled_from([np.nan, -np.inf])), st.booleans())
def test_any_values_make_a_chart(values, log):
    curve = Curve(np.arange(len(values)), np.array(values), "y", BLUE)
    path = parsed(Chart("t", [curve], log_y=log).html()).find(".//path[@class='series']").get("d")
    assert all(0 <= float(y) <= 190 for y in re.findall(r" (-?[\d.]+)", path))


def test_text_is_never_markup():
    words, canvas = '"><b>x</b> & y', Canvas()
    canvas.title = words
    canvas.text(0, 0, words)
    canvas.key(words, words)
    canvas.dots(0, 0, words)
    curve = Curve(np.zeros(1), np.zeros(1), words, words)
    chart = Chart(words, [curve], note=words)
    for html in (canvas._html(), chart.html(), chart.svg()):
        assert parsed(html).find(".//b") is None
        assert list(parsed(html).itertext()).count(words) == 3
