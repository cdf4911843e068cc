"""The partnership model: who accepts whom, who is with whom, and how long couples last."""

import math
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from ....models.engine.base import runner_of
from ....models.partnership import market_of
from ....specs.partnership import UNLISTED, duration_density
from ..drawing.axes import number
from ..drawing.canvas import BLACK, BLUE, GREY, INK, ORANGE, PALE, SKY, Canvas, bars, xy
from ..drawing.charts import Chart, Curve
from ..view import OWN_RULES, Plot, Preset, View
from . import guides

MOST_DRAWN = 60  # people of one sex
_MOST_LISTED = 8  # names in a person's preferences
_MOST_PAIRS = 1_500_000  # whose durations are looked through in a frame
_MEN, _WOMEN = 0.86, 0.14


class PartnershipView(View):
    """Men above women, on the potential-partnership network."""

    guide = guides.PARTNERSHIP
    _outcome = "singles", "mean singles"
    presets: ClassVar[Sequence[Preset]] = (
        Preset("Restless couples", n=24, threshold=0.7, disorder=2, durations=True),
        Preset("Frozen Nash state", n=20, threshold=0.5, disorder=0.1, durations=True),
        Preset("Everyone wants the same", n=12, threshold=0.75, disorder=0, durations=True),
        Preset(
            "Durations follow the theory",
            n=300,
            threshold=0.9,
            disorder=math.inf,
            durations=True,
            backend="numba",
            speed=5000,
        ),
    )
    plots: ClassVar[Sequence[Plot]] = (
        Plot("Share of people who are single", {"singles": "singles"}, within=(0, 1)),
    )
    controls: ClassVar[Sequence[str]] = ("n", "threshold", "disorder")
    facts: ClassVar = {
        "singles": "mean singles",
        "links": "links",
        "blocking_pairs": "pairs who would rather be together",
    }

    @classmethod
    def work(cls, parameters: Any, backend: str) -> float:
        return math.prod(parameters.sides) if backend == "mesa" else 0

    def ending(self) -> str | None:
        if self.model.frozen_at is None:
            return None
        return (
            f"Nash state at step {self.model.frozen_at:,}: no man and woman would both rather be "
            "together, so no couple will change again."
        )

    # The picture

    def draw(self, canvas: Canvas) -> None:
        single, plain = self._partners() < 0, self._unattractive
        if max(self._sides) > MOST_DRAWN:
            canvas.title = f"Who is with whom, among {sum(self._sides):,} people"
            # 0 for an attractive partner, 1 for an unattractive one, 2 for none.
            status = np.where(single, 2, plain[self._partners()])
            rows = [
                (f"{len(chosen):,} {label} people", np.bincount(chosen, minlength=3).tolist())
                for label, chosen in (
                    ("attractive", status[~plain]),
                    ("unattractive", status[plain]),
                )
            ]
            parts = {"attractive partner": ORANGE, "unattractive partner": SKY, "single": PALE}
            bars(canvas, rows, parts)
            return
        canvas.title = "Couples, on the links of mutual acceptance"
        colours = np.where(plain, BLUE, ORANGE)
        self._draw_links(canvas)
        self._draw_couples(canvas, self._couples(), INK)
        self._draw_people(canvas, colours)
        canvas.key("attractive", ORANGE)
        canvas.key("unattractive", BLUE)
        canvas.key("single", GREY, "ring")
        canvas.key("couple", INK, "line")
        canvas.key("link", PALE, "line")

    def _draw_links(self, canvas: Canvas, *, background: bool = True) -> None:
        """The network, and on it the links of the picked person."""
        places, links = self._places, self._links()
        if background:
            width = 0.7 if len(links) < 400 else 0.3
            canvas.lines(places[links[:, 0]], places[links[:, 1]], PALE, width=width)
        own = links[(links == canvas._picked).any(axis=1)]
        canvas.lines(places[own[:, 0]], places[own[:, 1]], GREY, width=1)

    def _draw_couples(
        self, canvas: Canvas, men: np.ndarray, colour: str, width: float = 2.2
    ) -> None:
        canvas.lines(self._places[men], self._places[self._partners()[men]], colour, width=width)

    def _draw_people(self, canvas: Canvas, colours: np.ndarray) -> None:
        canvas.dots(
            *xy(self._places),
            np.where(self._partners() < 0, "white", colours),
            outline=colours,
            radius=min(10, 185 / max(self._sides) - 0.8),
            agents=np.arange(len(colours)),
        )
        canvas.text(0.5, _MEN + 0.08, "men")
        canvas.text(0.5, _WOMEN - 0.08, "women")

    @cached_property
    def _sides(self) -> tuple[int, int]:
        return self.model.parameters.sides

    @cached_property
    def _places(self) -> np.ndarray:
        across = np.concatenate([(np.arange(count) + 0.5) / count for count in self._sides])
        return np.column_stack([across, np.repeat([_MEN, _WOMEN], self._sides)])

    @cached_property
    def _unattractive(self) -> np.ndarray:
        market = market_of(self.model)
        return np.concatenate([market.man_unattractive, market.woman_unattractive]).astype(bool)

    def _links(self) -> np.ndarray:
        return np.array(list(self.model.graph.edges), int).reshape(-1, 2)

    def _partners(self) -> np.ndarray:
        """Each person's partner by node, or a negative number."""
        his, hers = self.model.state.man_partner, self.model.state.woman_partner
        return np.concatenate([np.where(his < 0, -1, his + len(his)), hers])

    def _couples(self) -> np.ndarray:
        return np.flatnonzero(self.model.state.man_partner >= 0)

    # One person

    def agent_count(self) -> int:
        return sum(self._sides)

    def describe(self, agent: int) -> Mapping[str, object]:
        men, partner = self._sides[0], int(self._partners()[agent])
        sex, others = ("man", "women") if agent < men else ("woman", "men")
        state: dict[str, object] = {sex.capitalize(): self._names[agent]}
        state["partner"] = "none" if partner < 0 else self._names[partner]
        if not self._has_preferences:
            return state
        ranks, first_other = self._ranks(agent), men if agent < men else 0
        if partner >= 0:
            state["rank of partner"] = ranks[partner - first_other]
            state["rank in partner's list"] = self._ranks(partner)[agent - men + first_other]
        order = [x for x in np.argsort(ranks, kind="stable").tolist() if ranks[x] <= UNLISTED]
        listed = ", ".join(str(self._names[first_other + x]) for x in order[:_MOST_LISTED])
        state[f"prefers {others}"] = (listed or "none") + ", …" * (len(order) > _MOST_LISTED)
        state["attractive"] = "no" if self._unattractive[agent] else "yes"
        return state

    @property
    def _has_preferences(self) -> bool:
        return True

    @cached_property
    def _names(self) -> Sequence[Hashable]:
        parameters = self.model.parameters
        if parameters.men is None:
            return [*range(1, parameters.n + 1)] * 2
        return [*parameters.men, *parameters.women]

    def _ranks(self, node: int) -> np.ndarray:
        """From 1. On Mesa the person is asked, since a subclass may rank in its own way."""
        model, men = self.model, self._sides[0]
        if model.backend == "mesa":
            others = model.women if node < men else model.men
            return np.array([model.people[node].rank(other) for other in others])
        market = market_of(model)
        return (
            market.man_ranks[node] if node < men else market.woman_ranks[node - men]
        ) + np.int64(1)

    # Durations

    def _charts(self) -> list[Chart]:
        return [*super()._charts(), self._durations()]

    def _durations(self) -> Chart:
        state, parameters = self.model.state, self.model.parameters
        # With many links, those of the first men would be the attractive ones: take every so many.
        sample = slice(None, None, math.ceil(state.episodes.size / _MOST_PAIRS) or 1)
        episodes, together = state.episodes[sample], state.time_together[sample]
        ended, curves = episodes > 0, []
        lengths = together[ended] / episodes[ended] / math.ceil(sum(self._sides) / 2)
        note = "No couple has parted yet."
        if not parameters.durations:
            note = "Turn on Durations, under More parameters."
        elif len(lengths):
            low, high = np.floor(3 * np.log10([lengths.min(), lengths.max()]))
            fine = 2 if len(lengths) > 2000 else 1
            edges = 10 ** (np.arange(fine * low - 1, fine * (high + 1) + 2) / (3 * fine))
            density = np.histogram(lengths, edges)[0] / (len(lengths) * np.diff(edges))
            middles, seen = np.sqrt(edges[:-1] * edges[1:]), density > 0
            curves = [Curve(middles[seen], density[seen], f"{len(lengths):,} links", BLUE)]
            note = OWN_RULES
            if self._follows_theory:
                curves += self._predicted_durations(middles[seen], density[seen].min())
                note = "" if len(curves) > 1 else "The formula needs random lists."
        return Chart(
            "How long couples last: the density P(T)",
            curves,
            x_label="mean duration T of a link's couples (steps)",
            x_within=(1, 100),
            y_within=(0.001, 0.1),
            log_x=True,
            log_y=True,
            note=note,
            keys=[("theory", BLACK, "dashes")] if len(curves) > 1 else [],
            x_reading=lambda length: f"T = {number(length)}",
        )

    def _predicted_durations(self, shown: np.ndarray, lowest: float) -> list[Curve]:
        """Eq. 6, which takes the share of singles and the willingness from the run."""
        parameters, means = self.model.parameters, runner_of(self.model).recorder.averages()
        if parameters.men is not None or parameters.disorder < 40 or parameters.n < 2:
            return []
        times = np.geomspace(shown[0], shown[-1], 120)
        density = duration_density(
            times,
            n=parameters.n,
            threshold=parameters.threshold,
            singles=means["singles"],
            willingness=means["willingness"],
        )
        density = np.where(density >= lowest, density, np.nan)
        return [Curve(times, density, "theory", BLACK, "theory")]
