"""The curves that every epidemic's picture shares."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from ....files.result import Result
from ....specs.disease.declaration import Disease
from ....specs.disease.seirs import HEALTH, seirs
from ..results import title
from ..states import by_size, state_colours
from ..style import GREY, LENT, is_lent, merged, panels
from ..time_axis import mark_time


class Curves(NamedTuple):
    """The figure of a declared disease.

    Attributes:
        of_state: The panel of each state that anybody was in.
        cases: The panel of the new cases.
        beside: A panel for what the model adds, if that was asked for.
    """

    figure: Figure
    of_state: dict[str, Any]
    cases: Any
    beside: Any


def declared_disease(result: Result) -> Disease | None:
    """The run's disease, unless its course is a built-in one."""
    disease = result.parameters.get("disease")
    return disease if isinstance(disease, Disease) else None


def colours_of(result: Result) -> dict[str, str]:
    """The colour of each of the run's states."""
    return state_colours(declared_disease(result) or seirs(latent=True, immunity=True))


def plot_states(result: Result, beside: float = 0) -> Curves:
    """A panel for each size of state, so that a hospital shows beside a nation, and the cases.

    Args:
        beside: The width of a further panel on the right, as a share of the others' width.
    """
    peaks = result.series[list(colours_of(result))].max()
    used = peaks[peaks > 0].to_dict()
    groups = [list(used)] if LENT.get() else by_size(used)
    rows, columns = len(groups) + 1, 2 if beside else 1
    size = (8 + 4 * beside, max(1.6 + 1.7 * rows, 5.4))
    figure, axes = panels(rows, columns, size=size, width_ratios=(1, beside)[:columns])
    *above, cases = stack = axes[::columns]
    for panel, states in zip(above, groups, strict=True):
        if is_lent(panel):
            draw_health(panel, result, states)
            panel.legend(fontsize=9)
            continue
        panel.sharex(cases)
        draw_health(panel, result, states, named=panel is stack[0])
        panel.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, fontsize=9)
        panel.tick_params(labelbottom=False)
        panel.set_xlabel("")
    draw_incidence(cases, result, named=False)
    for spare in axes[3::2] if beside else ():
        merged(axes[1], spare)
    figure.align_ylabels([x for x in stack if not is_lent(x)])
    figure.suptitle(title(result))
    of_state = {x: panel for panel, states in zip(above, groups, strict=True) for x in states}
    return Curves(figure, of_state, cases, axes[1] if beside else None)


def draw_health(
    axes: Any, result: Result, columns: Sequence[str] = HEALTH, *, named: bool = True
) -> None:
    """People by health against time. States that nobody was ever in are left out."""
    series, colours = result.series, colours_of(result)
    for health in columns:
        if health == "infectious" or series[health].any():
            marker = "o" if len(series) == 1 else ""
            axes.plot(series[health], color=colours[health], label=health, marker=marker)
    axes.set_ylabel("people")
    axes.set_ylim(bottom=0)
    mark_time(axes, result, named=named)


def draw_incidence(axes: Any, result: Result, *, named: bool = True) -> None:
    """New cases against time."""
    incidence = result.series["incidence"]
    axes.fill_between(incidence.index, incidence, step="mid", color=GREY, alpha=0.45, linewidth=0)
    axes.set_ylabel("new cases per step")
    axes.set_ylim(bottom=0)
    mark_time(axes, result, named=named)
