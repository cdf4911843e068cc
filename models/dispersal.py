"""Dispersal among sites in fluctuating environments (Morita and Yoshimura 2014)."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

from ..agents.dispersal import Site, log_proportions
from ..files.readers.graphs import read_graph
from ..kernels.sites import dispersal as kernel
from ..kernels.sites.dispersal import Populations
from ..specs.core.errors import InputError
from ..specs.dispersal import SPEC, DispersalParameters
from .engine.base import Model
from .families.draws import draw_coarse_uniforms
from .families.fixed_nodes import require_same_nodes
from .structures.graph_memory import DENSE

_MOST_WORK = 20_000_000  # sites and links visited in one call of the kernel, for Ctrl-C


class Dispersal(Model[DispersalParameters, Populations]):
    """Populations grow in good sites and shrink in bad ones, and a share of each migrates.

    `graph` links the sites between which migrants can move. Its nodes are those of your own
    graph, or 0 to n − 1. To change a rule, set `site_class` in a subclass.

    Attributes:
        sites: The agents by node, on the Mesa backend.
    """

    spec = SPEC
    site_class: type[Site] = Site

    # Set-up, for both backends

    @classmethod
    def read_inputs(cls, given: dict[str, Any]) -> dict[str, Any]:
        if given.get("graph") is None:
            return given
        return {**given, "graph": read_graph(given["graph"], "graph")}

    @classmethod
    def estimate_memory(cls, parameters: DispersalParameters, backend: str) -> float:
        needed = 48 * parameters.size + (0 if parameters.all_connected else 40 * parameters.links)
        if backend == "mesa":
            needed += 900 * parameters.size + (DENSE.link + 64) * parameters.links
        return needed

    def set_up(self) -> Populations:
        size = self.parameters.size
        self._habitat = kernel.build_habitat(self.parameters)
        return Populations(
            good=self.rng.random(size) >= self.parameters.bad_probability,
            share=np.full(size, 1 / size),
            log_share=np.full(size, -math.log(size)),
            log_growth=np.full(1, math.nan),
            log_total=np.full(1, math.log(size)),
        )

    def apply_parameters(self) -> None:
        self._habitat = kernel.build_habitat(self.parameters)

    def build_graph(self) -> nx.Graph:
        DENSE.require_room(self.parameters.size, self.parameters.links)
        own = self.parameters.graph
        return nx.complete_graph(self.parameters.sites) if own is None else own.to_networkx()

    # The Mesa backend

    def create_agents(self) -> None:
        state = self.state
        self.sites = {
            node: self.site_class(self, node=node, good=good, log_share=log_share)
            for node, good, log_share in zip(
                self._nodes(), state.good.tolist(), state.log_share.tolist(), strict=True
            )
        }
        self.log_growth, self.log_total = float(state.log_growth[0]), float(state.log_total[0])

    def step_agents(self) -> None:
        require_same_nodes(self, self.sites.values(), Site)
        for site in self.sites.values():
            site.reproduce()
        for site in self.sites.values():
            site.disperse()
        for site in self.sites.values():
            site.settle()
        self.log_growth = self.take_census()
        for site, luck in zip(self.sites.values(), self.draw_luck(), strict=True):
            site.change_environment(luck)

    def draw_luck(self) -> list[float]:
        """A uniform number for every site, whatever the populations do.

        Draws are most of the kernel's work, so each is split between two sites.
        """
        return draw_coarse_uniforms(len(self.sites), self.rng)

    def take_census(self) -> float:
        """Move the growth out of the shares and into `log_total`, and return its logarithm."""
        logs = [site.log_share for site in self.sites.values()]
        log_growth = float(np.logaddexp.reduce(logs))
        self.log_total += log_growth
        if log_growth > -math.inf:
            for site, share in zip(self.sites.values(), log_proportions(logs), strict=True):
                site.log_share = float(share)
        return log_growth

    def store_agents(self) -> None:
        require_same_nodes(self, self.sites.values(), Site)
        state, sites = self.state, self.sites.values()
        # Shares set by hand add or remove individuals, which must not count as growth.
        if abs(sum(site.share for site in sites) - 1) > 1e-12:
            self.take_census()
        state.good[:] = [site.good for site in sites]
        state.share[:] = [site.share for site in sites]
        state.log_share[:] = [site.log_share for site in sites]
        if self.log_total == -math.inf:
            self.log_growth = -math.inf
        state.log_growth[0], state.log_total[0] = self.log_growth, self.log_total

    def magnifies_rounding(self) -> bool:
        # Above α = 1, whichever of two equal sites is ahead by a rounding error draws ahead.
        parameters = self.parameters
        return parameters.sensitivity > 1 and parameters.migration * parameters.preference > 0

    # The Numba backend

    def take_in_edits(self, before: Populations) -> None:
        """Shares that are set by hand add or remove individuals, as they do on the agents."""
        if self.backend == "mesa":
            return
        state, set_plainly = self.state, self.state.share != before.share
        if (
            not (np.all(state.share >= 0) and np.all(state.log_share < math.inf))
            or math.inf in state.share
        ):
            raise InputError("Every share must be a number, at least 0.")
        with np.errstate(divide="ignore"):
            state.log_share[set_plainly] = np.log(state.share[set_plainly])
        if not np.array_equal(state.log_share, before.log_share):
            total = np.logaddexp.reduce(state.log_share)
            state.log_total[0] += total
            state.log_share[:] -= total if total > -math.inf else 0
            state.share[:] = np.exp(state.log_share)

    def run_kernel(self, stream: np.ndarray, rows: np.ndarray) -> int:
        # A step on logarithms is slower, so the time of the last call says little about this one.
        most = _MOST_WORK // (len(self.state.share) + 10 * len(self._habitat.neighbours))
        return kernel.advance(self._habitat, self.state, stream, rows[: max(most, 1)])

    # Outputs

    def is_frozen(self) -> bool:
        return bool(self.state.log_total[0] == -math.inf)

    def observe(self) -> dict[str, float]:
        state = self.state
        good_share = math.nan if self.is_frozen() else state.share[state.good].sum()
        return {"log_growth": state.log_growth[0], "good_share": good_share}

    def summarize(self) -> dict[str, float]:
        summary = {"log_total": self.state.log_total[0], "extinct": 0, "extinction_step": math.nan}
        if self.frozen_at is None:
            return summary
        # An average over the steps before the end would describe a population that thrives.
        no_averages = {"log_growth": -math.inf, "good_share": math.nan}
        return summary | no_averages | {"extinct": 1, "extinction_step": self.frozen_at}

    def tabulate(self) -> dict[str, pd.DataFrame]:
        fields = ("share", "good", "log_share")
        columns = {name: getattr(self.state, name).copy() for name in fields}
        # Left to copy them itself, pandas 2 takes over twice the memory.
        return {"sites": pd.DataFrame({"site": pd.Series(self._nodes()), **columns}, copy=False)}

    def _nodes(self) -> Sequence[Hashable]:
        own = self.parameters.graph
        return range(self.parameters.sites) if own is None else own.labels
