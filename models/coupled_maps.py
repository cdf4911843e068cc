"""Chaotic maps, coupled in pairs that exchange partners, or all to all."""

import math
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from ..agents.coupled_maps import Couple, Ensemble, Map
from ..files.result import Result
from ..kernels.couples import coupled_maps as kernel
from ..kernels.couples.coupled_maps import Orbits
from ..specs.core.errors import InputError, log
from ..specs.coupled_maps import SPEC, SYNCHRONY, CoupledMapsParameters
from ..specs.theory.synchrony import local_stretching
from .families.own_map import OwnMap
from .families.pairs import PairModel

# Orbits that are running out of binary digits can coincide shortly before they collapse.
_LOOK_AHEAD = 24


class CoupledMaps(PairModel[CoupledMapsParameters, Orbits]):
    """Each map is pulled towards its partner, and couples exchange partners between steps.

    `graph` has an edge for each present couple. With global coupling it is a star, whose hub is
    node n. To change a rule, set `map_class`, `couple_class` or `ensemble_class` in a subclass.
    """

    spec = SPEC
    map_class: type[Map] = Map
    couple_class: type[Couple] = Couple
    ensemble_class: type[Ensemble] = Ensemble

    # Set-up, for both backends

    @classmethod
    def estimate_memory(cls, parameters: CoupledMapsParameters, backend: str) -> float:
        in_pairs = parameters.topology == "pairs"
        if backend == "mesa":
            return parameters.n * (1450 if in_pairs else 1150)
        return parameters.n * (30 if in_pairs else 16)

    def set_up(self) -> Orbits:
        parameters = self.parameters
        self._in_pairs = parameters.topology == "pairs"
        self._map(0.5)  # a user's map is checked before anything is drawn
        x = 0.5 + parameters.initial_spread * (self.rng.random(parameters.n) - 0.5)
        return Orbits(x, np.arange(parameters.n if self._in_pairs else 0, dtype=np.uint32))

    def __getstate__(self) -> dict[str, Any]:
        # The paper's maps are closures, which do not pickle, and a compiled map is made anew.
        return {name: value for name, value in super().__getstate__().items() if name != "_map"}

    @cached_property
    def _map(self) -> Callable[[float], float]:
        parameters = self.parameters
        return OwnMap(parameters.map) if callable(parameters.map) else parameters.function

    def apply_parameters(self) -> None:
        if not callable(self.parameters.map):
            self._map = self.parameters.function

    def build_graph(self) -> nx.Graph:
        if self._in_pairs:
            return super().build_graph()
        graph, hub = self._bare_nodes(), self.parameters.n
        graph.add_edges_from((hub, node) for node in range(hub))
        return graph

    # The Mesa backend

    def function(self, x: float) -> float:
        """The map f(x)."""
        return self._map(x)

    def create_agents(self) -> None:
        states = self.state.x.tolist()
        self.people = [self.map_class(self, node, x) for node, x in enumerate(states)]
        if self._in_pairs:
            self._create_couples()
        else:
            self.ensemble = self.ensemble_class(self, len(states))

    def step_agents(self) -> None:
        self._require_same_nodes()
        for element in self.people:
            element.iterate()
        for group in self.couples() if self._in_pairs else [self.ensemble]:
            group.pull_together()
        if self._in_pairs and len(self.people) > 2:
            self.recombine()

    def recombine(self) -> None:
        """Every couple decides; then the exchanges are made in turn.

        If a couple is broken before its turn, the one that has taken its place makes the exchange.
        """
        places = [place for place, couple in enumerate(self.couples()) if couple.wants_to_swap()]
        for place in places:
            element = self._seated[2 * place]
            element.exchange_partners(self.draw_stranger(element))

    def store_agents(self) -> None:
        self._require_same_nodes()
        if self._in_pairs:
            self._store_couples()
        seated = self._seated if self._in_pairs else self.people
        self.state.x_by_seat[:] = [element.x for element in seated]

    def _agents_on_nodes(self) -> list[Any]:
        return self.people if self._in_pairs else [*self.people, self.ensemble]

    # The Numba backend

    def take_in_edits(self, before: Orbits) -> None:
        super().take_in_edits(before)
        if not np.all((self.state.x_by_seat >= 0) & (self.state.x_by_seat <= 1)):
            raise InputError("Every map's x must be from 0 to 1.")

    def run_kernel(self, stream: np.ndarray, rows: np.ndarray) -> int:
        self._forget_graph()
        parameters = self.parameters
        mixing = parameters.coupling, parameters.swap_probability
        if isinstance(self._map, OwnMap):
            # Calling the user's map from here keeps it out of the kernel, which stays cached.
            images, starters = np.empty(parameters.n), np.empty(parameters.n // 2 + 1, np.uint32)
            for row in rows:
                self._map.fill_images(self.state.x_by_seat, images)
                kernel.finish_step(self.state, images, *mixing, starters, stream, row)
        else:
            logistic = parameters.map == "logistic"
            kernel.advance(self.state, logistic, parameters.slope, *mixing, stream, rows)
        return len(rows)

    # Outputs

    def observe(self) -> dict[str, float]:
        # Taken from the first state, equal states give a sigma of exactly 0.
        x = self.state.x_by_seat
        offsets = x - x[0]
        offset = offsets.mean()
        offsets -= offset
        sigma = math.sqrt(np.square(offsets, out=offsets).mean())
        return {"sigma": sigma, "mean": x[0] + offset}

    def summarize(self) -> dict[str, float]:
        together = self.observe()["sigma"] < SYNCHRONY
        collapsed = together and self._ends_on_repelling_cycle(float(self.state.x_by_seat[0]))
        return {"synchronized": together and not collapsed, "collapsed": collapsed}

    def tabulate(self) -> dict[str, pd.DataFrame]:
        columns = {"x": self.state.x.copy()}
        if self._in_pairs:
            columns["partner"] = self.state.partner.astype(np.int64)
        return {"maps": pd.DataFrame(columns, copy=False)}

    def result(self) -> Result:
        """The series, summary and tables so far, with a note if the orbits have collapsed."""
        result = super().result()
        if result.summary.get("collapsed"):
            log.warning(
                "The orbits have collapsed onto a repelling point, so a sigma of 0 says nothing "
                "about synchrony. Rounding does this at a round slope: for 2, try 1.9999."
            )
        return result

    def _predictor(self) -> Callable[[], Mapping[str, float]]:
        if isinstance(self._map, OwnMap):
            return partial(self._map.theory_if_unchanged, super()._predictor())
        return super()._predictor()

    def _ends_on_repelling_cycle(self, x: float) -> bool:
        """Whether the orbit from `x` soon repeats exactly, where any other would be driven off."""
        orbit = [x]
        for _ in range(_LOOK_AHEAD):
            if (x := self.function(x)) in orbit:
                cycle = orbit[orbit.index(x) :]
                return math.prod(local_stretching(self.function, y) for y in cycle) > 1 + 1e-6
            orbit.append(x)
        return False
