"""Every model in Mesa's own viewer, by the example."""

import runpy

import ipyvuetify
import ipywidgets
import pytest
import solara
from support import ROOT

from sojourn.specs import catalog


@pytest.mark.parametrize("name", catalog.MODELS)
def test_the_example_draws_steps_and_resets(name):
    example = runpy.run_path(str(ROOT / "examples" / "solara_viz.py"))
    _, page = solara.render(solara.AppLayout(children=[example["Page"](name)]), handle_error=False)

    def picture():
        return page.find(solara.widgets.HTML).widget.unsafe_innerHTML

    def plot():
        return bytes(page.find(ipywidgets.Image).widgets[0].value)

    def click(label):
        page.find(ipyvuetify.Btn, children=[label]).widget.click()

    start = picture(), plot()
    assert "<svg" in start[0]
    for _ in range(3):  # one step of a young epidemic may leave the picture as it was
        click("Step")
    assert picture() != start[0]
    assert plot() != start[1]
    click("Reset")
    assert (picture(), plot()) == start
    page.close()
