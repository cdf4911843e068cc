"""The parameters of each kind of mixing in a `Population`, from the built-in models."""

from dataclasses import replace
from typing import Any, ClassVar

from pydantic import model_validator

from .core.parameters import Parameters, field_of, parameter
from .network import NetworkParameters
from .pair_sis import PairSISParameters
from .partnership import PartnershipParameters
from .travel import TravelParameters

MOST_AGENTS = 2_000_000_000  # they are numbered in 32 bits


class Everyone(Parameters):
    """All are in contact with all."""

    n: int = parameter(1000, "People", symbol="N", minimum=1, maximum=MOST_AGENTS, trial=(1, 30))


class Borrowed(Parameters):
    """Some of the parameters of a built-in model, which also checks them."""

    __source__: ClassVar[type[Parameters]]
    __names__: ClassVar[tuple[str, ...]]

    def built_in(self) -> Any:
        """The built-in model's parameters with these values, which its set-up takes."""
        source = self.__source__
        given = [
            name
            for name in self.__names__
            if name in self.model_fields_set
            or self.declaration(name).default != source.declaration(name).default
        ]
        return source.model_validate({name: getattr(self, name) for name in given})

    @model_validator(mode="after")
    def _follow_source(self) -> "Borrowed":
        # Some of its defaults depend on the other values.
        source = self.built_in()
        vars(self).update({name: getattr(source, name) for name in self.__names__})
        return self

    def unused(self) -> dict[str, str]:
        return {name: x for name, x in self.built_in().unused().items() if name in self.__names__}


def _borrow(title: str, source: type[Parameters], fixed: str, changeable: str = "") -> Any:
    names = (*fixed.split(), *changeable.split())
    members: dict[str, Any] = {
        name: field_of(replace(source.declaration(name), changeable=name in changeable.split()))
        for name in names
    }
    members["__annotations__"] = {name: source.model_fields[name].annotation for name in names}
    members |= {"__module__": __name__, "__source__": source, "__names__": names}
    return type(Borrowed)(title, (Borrowed,), members)  # type: ignore[misc]


Couples = _borrow("Couples", PairSISParameters, "n", "recombination_rate")
Preferences = _borrow("Preferences", PartnershipParameters, "n threshold disorder men women values")
Travel = _borrow(
    "Travel",
    TravelParameters,
    "geography branching depth side context_size places flows flows_are",
    "travel_probability travel_range weighting away_share",
)
Network = _borrow(
    "Network",
    NetworkParameters,
    "graph affiliations n degree rewiring dimensions hierarchies group_size branching homophily "
    "graph_seed encounters interval repeat shuffle_times",
)

MIXINGS: dict[str, type[Parameters]] = {
    "everyone": Everyone,
    "couples": Couples,
    "preferences": Preferences,
    "travel": Travel,
    "network": Network,
}
