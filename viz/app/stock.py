"""Any model in Mesa's own viewer."""

from typing import Any

import solara

from ...experiments.running.one_run import ModelClass
from ...specs.core.errors import InputError
from .session import Session
from .view import View

_MOST_PLOTS = 2


def solara_viz_arguments(
    model: str | ModelClass, view: type[View] | None = None, **values: Any
) -> dict[str, Any]:
    """The arguments with which `mesa.visualization.SolaraViz` shows a model. Takes those of `App`.

    They hold a model, so make them once for each viewer, in `solara.use_memo`.
    """
    from mesa.visualization import make_plot_component
    from mesa.visualization.utils import update_counter

    session = Session(model, view, **values)
    view_class, instance = session.view_class, session.model

    @solara.component
    def Picture(model: Any) -> None:
        update_counter.get()  # draw again after every step
        shown = solara.use_memo(lambda: view_class(model), [model])
        shown._after_step()
        picture = shown._picture()
        shown._before_step()
        # With its title and its legend, this fills a cell of SolaraViz's grid.
        solara.HTML("div", picture, style="width: 310px; font-size: 12px")

    series = [item.name for item in instance.spec.observables if item.in_series]
    groups = [[x for x in plot.lines if x in series] for plot in view_class.plots] or [series]
    groups = [names for names in groups if names] or [series]
    components = [Picture] if session.view._picture() else []
    components += [make_plot_component(names) for names in groups[:_MOST_PLOTS] if names]

    inputs = session.arguments | {"backend": instance.backend}
    for control in session.controls():
        # SolaraViz passes every input to the model, so none may make another meaningless.
        if not control["folded"] and len(control.get("stops", ())) > 1:
            name = control["name"]
            value = getattr(session.parameters, name)
            stops = (type(value)(stop) for stop in control["stops"] if stop != "inf")
            choices = [stop for stop in stops if _runs(session, name, stop)]
            if value in choices:
                inputs[name] = _select(control["label"], value, choices)
    inputs["seed"] = _select("Seed", instance.seed, sorted({*range(1, 101), instance.seed}))
    return {
        "model": instance,
        "components": components,
        "model_params": inputs,
        "name": instance.spec.name,
    }


def _runs(session: Session, name: str, value: float) -> bool:
    """SolaraViz has no place for a refusal, so it offers only values that go with the others."""
    parameters = session.parameters
    try:
        changed = parameters.checked(parameters.arguments() | {name: value})
    except InputError:
        return False
    return session.inputs.fits(changed, session.model.backend)


def _select(label: str, value: float, choices: list[Any]) -> dict[str, Any]:
    """Mesa's sliders take even steps, and most of our ranges span several powers of ten."""
    return {"type": "Select", "label": label, "value": value, "values": choices}
