"""Models with a fixed set of nodes say so when one is added or removed."""

import pytest

from sojourn import InputError
from sojourn.models import CoupledMaps, Dispersal, PairSIS, Partnership, PartnershipSIS


@pytest.mark.parametrize("go_on", [lambda model: model.step(), lambda model: model.result()])
@pytest.mark.parametrize(
    "edit",
    [
        lambda model: model.graph.remove_node(0),
        lambda model: model.graph.add_node(9),
        lambda model: model.graph.add_edge(0, 9),
        lambda model: next(iter(model.agents)).remove(),
    ],
)
@pytest.mark.parametrize(
    ("model_class", "arguments"),
    [
        (PairSIS, {"n": 4}),
        (CoupledMaps, {"n": 4}),
        (CoupledMaps, {"n": 4, "topology": "global"}),
        (Partnership, {"n": 4}),
        (PartnershipSIS, {"n": 4, "pairing": "random"}),
        (Dispersal, {"sites": 4}),
    ],
)
def test_nodes_cannot_come_or_go(model_class, arguments, edit, go_on):
    model = model_class(seed=1, **arguments)
    edit(model)
    with pytest.raises(InputError, match=r"Node [09] or its agent has been added or removed"):
        go_on(model)
