"""Reading the world of `travel`: its places and flows or its graph, and where it starts."""

import math
from pathlib import Path
from typing import Any

from ...files.readers.flows import read_geography
from ...files.readers.graphs import read_graph
from ...files.tables.names import find_name
from ...specs.core.errors import InputError, brief, suggest
from ...specs.core.spec import Spec
from ...specs.tailoring import spec_for
from ...specs.travel import GEOGRAPHIES
from ..structures import geography
from .epidemic import check_first_cases


def read_world(spec: Spec, given: dict[str, Any]) -> dict[str, Any]:
    """The data that replace some of these keywords."""
    checked: Any = spec_for(spec, given).parameters.checked(given)
    read: dict[str, Any] = {}
    if checked.places is not None:
        own = read_geography(checked.places, checked.flows, checked.flows_are)
        read["places"], read["flows"] = own
    elif checked.layout == "graph":
        read["geography"] = _read_contexts(checked.geography)
    checked = checked.model_copy(update=read)
    names = geography.context_names(checked)
    if checked.start is not None:
        read["start"] = names[find_name(checked.start, names, "place" if read else "context")]
    elif checked.places is not None:
        read["start"] = names[int(geography.context_sizes(checked).argmax())]
    start, size = read.get("start", names[0]), checked.context_size
    if checked.places is not None:
        size = geography.context_sizes(checked)[names.index(start)]
    check_first_cases(checked.initial_infected, size, f"of the start, {start!r}")
    capped = checked.places is not None and checked.max_distance < math.inf
    if capped and not (geography.travel_flows(checked).distance >= 0).all():
        raise InputError(
            f"max_distance={checked.max_distance:g} needs the length of every flow. Give all "
            "places a shape or a longitude and latitude, or give flows a column 'distance'."
        )
    return read


def _read_contexts(source: Any) -> Any:
    if (
        isinstance(source, str)
        and source.isalpha()
        and len(source) < 99
        and not Path(source).exists()
    ):
        raise InputError(
            f"geography={brief(source)} is neither a geography nor a file of edges. "
            f"{suggest(source, GEOGRAPHIES)}"
        )
    return read_graph(source, "geography")
