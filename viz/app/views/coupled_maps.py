"""Coupled maps: the cloud of their states, and its width on a logarithmic axis."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from matplotlib.ticker import MaxNLocator

from ....models.engine.base import runner_of
from ....specs.coupled_maps import SYNCHRONY
from ....specs.theory.synchrony import variance_factor
from ..drawing.axes import number
from ..drawing.canvas import BLUE, GREY, PALE, RED, Canvas
from ..view import Plot, Preset, View
from . import guides

MOST_DRAWN = 1000
_BINS = 80
_LEFT, _BOTTOM = 0.1, 0.07
_SMALL: dict[str, Any] = {"n": 300, "slope": 1.3, "swap_probability": 1.0, "initial_spread": 0.1}


class CoupledMapsView(View):
    """Each map keeps its column, and its distance from the mean state is the height."""

    guide = guides.COUPLED_MAPS
    _outcome = "sigma", "mean spread σ"
    presets = (
        Preset("The cloud collapses", **_SMALL, coupling=0.66),
        Preset("Just too weak to synchronize", **_SMALL, coupling=0.5),
        Preset("Faithful pairs never agree", **_SMALL | {"swap_probability": 0}, coupling=0.9),
        Preset(
            "Logistic maps, all to all",
            n=300,
            map="logistic",
            slope=3.9,
            topology="global",
            coupling=0.45,
        ),
    )
    plots = (
        Plot("Spread of the states, σ", {"sigma": "σ"}, log=True, within=(1e-3, 1)),
        Plot("Mean of the states", {"mean": "mean"}, (RED,)),
    )
    controls = ("n", "slope", "coupling", "swap_probability", "topology")
    facts: ClassVar = {
        "critical_coupling": "in theory synchronous above the coupling",
        "critical_coupling_estimate": "estimated to be synchronous above the coupling",
    }
    _reach = 0.0  # of the axis, either side of the mean

    @classmethod
    def work(cls, parameters: Any, backend: str) -> float:
        return parameters.n * (1 if backend == "mesa" else 20)

    def ending(self) -> str | None:
        recorder = runner_of(self.model).recorder
        if recorder.last[0] >= SYNCHRONY:
            return None
        if self.model.summarize()["collapsed"]:
            return "Rounding has driven every orbit onto one point. This is not synchrony."
        return f"Synchronized: σ is below {SYNCHRONY:g}, and all maps follow one orbit."

    def draw(self, canvas: Canvas) -> None:
        # The mean jumps about chaotically and has its own chart. Around it, the cloud stays still.
        states = self.model.state.x - self.model.state.x.mean()
        finite = states[np.isfinite(states)]
        self._reach = max(self._reach, np.abs(finite).max(initial=0.01))
        ticks = MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(-self._reach, self._reach)
        low, high = ticks[0], ticks[-1]
        for index, tick in enumerate(ticks):
            height = _BOTTOM + (1 - _BOTTOM) * index / (len(ticks) - 1)
            canvas.lines((_LEFT, height), (1, height), PALE if tick else GREY)
            canvas.text(_LEFT - 0.015, height, number(tick), align="end")
        if len(states) > MOST_DRAWN:
            canvas.title = f"The states of {len(states):,} maps, around their mean"
            counts = np.histogram(finite, _BINS, (low, high))[0]
            pitch = (1 - _BOTTOM) / _BINS
            lengths = (1 - _LEFT) * counts / max(counts.max(), 1)
            canvas.boxes(_LEFT, _BOTTOM + pitch * np.arange(_BINS), lengths, pitch)
            canvas.text(0.55, 0.02, f"maps; the longest bar holds {counts.max():,}")
            return
        canvas.title = "The state of every map, around the mean"
        maps = np.arange(len(states))
        across = _LEFT + (1 - _LEFT) * (maps + 0.5) / len(states)
        up = _BOTTOM + (1 - _BOTTOM) * (states - low) / (high - low)
        canvas.dots(across, up, BLUE, radius=np.clip(45 / math.sqrt(len(maps)), 2, 7), agents=maps)
        canvas.text(0.55, 0.02, "maps, each in a column of its own")
        if canvas._picked is not None and len(partners := self.model.state.partner):
            partner = partners[canvas._picked]
            canvas.dots(across[partner], up[partner], RED, radius=6, agents=partner)
            canvas.key("the picked map's partner", RED)

    def agent_count(self) -> int:
        return self.model.parameters.n

    def describe(self, agent: int) -> Mapping[str, object]:
        states, partners = self.model.state.x, self.model.state.partner
        state = {"Map": agent, "x": f"{states[agent]:.8f}"}
        if not len(partners):
            return state
        return state | {"partner": partners[agent], "partner's x": f"{states[partners[agent]]:.8f}"}

    @cached_property
    def _growth(self) -> float:
        """The factor by which a small σ changes in a step."""
        p, theory = self.model.parameters, self._theory
        exponent = theory.get("lyapunov_exponent", theory.get("lyapunov_exponent_estimate", np.nan))
        if p.topology == "global" or p.n == 2:
            return math.exp(exponent) * (1 - p.coupling)
        return math.exp(exponent) * math.sqrt(variance_factor(p.coupling, p.swap_probability))

    def _prediction(self, name: str, end: int) -> tuple[np.ndarray, np.ndarray] | None:
        start = runner_of(self.model).recorder.kept[0, 0]
        if name != "sigma" or not (0 < self._growth < 1 and start > SYNCHRONY):
            return None
        steps = np.array([0, min(end, math.log(SYNCHRONY / start) / math.log(self._growth))])
        return steps, start * self._growth**steps

    def _theory_label(self, plot: Plot) -> str:
        return f"theory's slope: × {self._growth:.3f} a step"

    def _why_no_theory(self, plot: Plot) -> str:
        if "sigma" not in plot.lines or not self._growth >= 1:
            return ""
        return f"Theory: a small σ grows × {self._growth:.3f} a step."
