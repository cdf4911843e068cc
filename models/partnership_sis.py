"""An infection on the couples of the partnership model, and on its random-pairing control."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import networkx as nx
import numpy as np
import pandas as pd

from ..agents.partnership_sis import Couple, Individual
from ..kernels.couples import partnership_sis as kernel
from ..kernels.couples import random_pairing
from ..kernels.couples.partnership import Couples
from ..specs.partnership import PartnershipParameters
from ..specs.partnership_sis import SPEC, PartnershipSISParameters
from .engine.streams import lend_stream
from .families.couple_infection import CoupleInfection
from .families.draws import build_clock, draw_count, to_event
from .families.fixed_nodes import require_same_nodes
from .partnership import Partnership
from .structures import partnership_outputs as outputs

_EVENTS_PER_CALL = 2_000_000  # so that Ctrl-C is heard during a long warm-up
_EVENTS_PER_PART = 2**14  # of a step, which are drawn together


class InfectedCouples(NamedTuple):
    """The fields of `Couples`, in their order, and then the infection."""

    man_partner: np.ndarray
    woman_partner: np.ndarray
    since: np.ndarray
    attempts: np.ndarray
    formed: np.ndarray
    episodes: np.ndarray
    time_together: np.ndarray
    infected: np.ndarray  # (M + W,) 0 or 1, by node
    started: np.ndarray  # (1,) whether the warm-up is over


class DeclaredCouples(NamedTuple):
    """The same with a declared disease."""

    man_partner: np.ndarray
    woman_partner: np.ndarray
    since: np.ndarray
    attempts: np.ndarray
    formed: np.ndarray
    episodes: np.ndarray
    time_together: np.ndarray
    health: np.ndarray  # (M + W,) a compartment, by node
    started: np.ndarray
    ledger: np.ndarray
    infections: np.ndarray  # (cases, 4) with `infection_tree`


class PartnershipSIS(CoupleInfection[Any, Any], Partnership):
    """The infection passes within present couples, while these form and part.

    `graph` is the potential-partnership network. With `pairing="random"` anyone may pair with
    anyone, and the graph holds the present couples instead. To change a rule, set
    `individual_class` or `couple_class` in a subclass.
    """

    spec = SPEC
    individual_class: type[Individual] = Individual
    parameters: PartnershipSISParameters
    state: Any  # With every field of the `Couples` that Partnership expects
    people: list[Any]

    # Set-up, for both backends

    @classmethod
    def read_inputs(cls, given: dict[str, Any]) -> dict[str, Any]:
        if given.get("disease") is None and "infection_tree" not in given:
            return super().read_inputs(given)
        # A disease's keywords are known only to the spec of the run.
        own = PartnershipParameters.model_fields.keys() & given.keys()
        return given | super().read_inputs({name: given[name] for name in own})

    @classmethod
    def estimate_memory(cls, parameters: Any, backend: str) -> float:
        if parameters.pairing == "random":
            return sum(parameters.sides) * (1300 if backend == "mesa" else 135)
        return super().estimate_memory(parameters, backend)

    def set_up(self) -> Any:
        self._at_random = self.parameters.pairing == "random"
        couples = self._all_single() if self._at_random else super().set_up()
        health, started = np.zeros(self.parameters.people, np.uint8), np.zeros(1, bool)
        self._wind_clock()
        if self.parameters.disease is None:
            return InfectedCouples(*couples, health, started)
        return DeclaredCouples(*couples, health, started, *self._open_records(health))

    def _wind_clock(self) -> None:
        fastest = float(self.fastest_change())
        self._clock = build_clock(self.parameters.people, fastest, 0.0, _EVENTS_PER_PART)

    def _stored_health(self, state: Any) -> np.ndarray:
        return state.infected if self.parameters.disease is None else state.health

    def _has_started(self) -> bool:
        return bool(self.state.started[0])

    def drawn_arrays(self) -> tuple[np.ndarray, ...]:
        return () if self._at_random else super().drawn_arrays()

    def build_graph(self) -> nx.Graph:
        if not self._at_random:
            return super().build_graph()
        graph, (man, woman) = self._bare_nodes(), outputs.present_couples(self.state)
        nodes = woman + self.parameters.sides[0]
        graph.add_edges_from(zip(man.tolist(), nodes.tolist(), strict=True))
        return graph

    def _start_backend(self) -> None:
        super()._start_backend()
        # The warm-up follows the rules of the run, so each backend makes its own.
        if not self.state.started[0]:
            self._warm_up()
            self._start_infection()

    def _warm_up(self) -> None:
        """Before the infection has started, a step moves the couples alone."""
        left = self.parameters.warm_up
        if self.backend == "mesa":
            while left and not self.is_frozen():
                self._run_clock()
                left -= 1
            self.formed = 0
            self.store_agents()
            return
        events = sum(self.parameters.sides) * max(self.fastest_turnover(), 1)
        rows = np.empty((min(left, math.ceil(_EVENTS_PER_CALL / (events + 100))), 3))
        with lend_stream(self.rng) as stream:
            while left and not self.is_frozen():
                left -= self.run_kernel(stream, rows[:left])

    def _start_infection(self) -> None:
        state = self.state
        state.formed[0] = state.episodes[:] = state.time_together[:] = 0
        self._store_health(self._draw_first_cases())
        if self.parameters.disease is not None:
            ledger, infections = self._open_records(state.health)
            self.state = state._replace(ledger=ledger, infections=infections)
        state.started[0] = True
        if self.backend == "mesa":
            self._load_infection()

    # The Mesa backend

    def create_agents(self) -> None:
        super().create_agents()
        self._load_infection()
        if self._at_random:
            # Built later, the graph would miss what the agents have done since `state` was stored.
            self.graph = self.build_graph()

    def step_agents(self) -> None:
        require_same_nodes(self, self.people, Individual)
        with self._step_of_infection():
            self._run_clock()

    def fastest_turnover(self) -> float:
        """With random pairing, the largest rate at which anyone parts or pairs."""
        return max(self.parameters.separation_rate, self.parameters.pairing_rate)

    def draw_events(self) -> Iterator[tuple[float, Individual, float]]:
        """A step's events of the infection in order: their time in attempts, person and mark."""
        length = math.ceil(len(self.people) / 2) / self._clock.parts
        for part in range(self._clock.parts):
            events = draw_count(self._clock, self.rng)
            times = np.sort((part + self.rng.random(events)) * length).tolist()
            for time, uniform in zip(times, self.rng.random(events).tolist(), strict=True):
                yield time, *to_event(uniform, self.people, self._clock)

    def draw_wait(self, rate: float) -> float:
        """With random pairing, the time to the next of the events that come at this rate."""
        return -math.log(1 - self.rng.random()) / rate if rate else math.inf

    def draw_person(self, people: Sequence[Any]) -> Any:
        """One of these people, each as likely."""
        return people[int(self.rng.random() * len(people))]

    def draw_single(self, people: Sequence[Any]) -> Any:
        """With random pairing, one of these people who has no edge, each as likely."""
        person = self.draw_person(people)
        while self.graph[person.node]:
            person = self.draw_person(people)
        return person

    def form_couple(self, man: Any, woman: Any) -> None:
        """Make two singles a couple."""
        super().form_couple(man, woman)
        if self._at_random:
            self.graph.add_edge(man.node, woman.node)

    def record_episode(self, couple: Couple) -> None:
        """Note that a couple has parted."""
        super().record_episode(couple)
        if self._at_random:
            self.graph.remove_edge(couple.man.node, couple.woman.node)

    def store_agents(self) -> None:
        super().store_agents()
        self._store_infection()

    def _run_clock(self) -> None:
        """One step, with the events of couples and of the infection in the order of their times."""
        self.formed = 0
        spreading = self._agents_may_change()
        if self._at_random:
            self._pair_at_random(len(self.people) * self.fastest_change() if spreading else 0.0)
        else:
            self._pair_by_preference(spreading)

    def _pair_by_preference(self, spreading: bool) -> None:
        start = self.attempts
        for time, person, mark in self.draw_events() if spreading else ():
            while self.attempts < start + int(time):
                self._make_attempt()
            person.face_infection_event(mark)
        while self.attempts < start + math.ceil(len(self.people) / 2):
            self._make_attempt()

    def _pair_at_random(self, infection_rate: float) -> None:
        seekers, fastest = min(self.men, self.women, key=len), self.fastest_turnover()
        pairing_due = self.draw_wait(len(seekers) * fastest)
        infection_due = self.draw_wait(infection_rate)
        while min(pairing_due, infection_due) < 1:
            if infection_due < pairing_due:
                person = self.draw_person(self.people)
                person.face_infection_event(self.rng.random() * self.fastest_change())
                infection_due += self.draw_wait(infection_rate)
            else:
                self.draw_person(seekers).face_pairing_event(self.rng.random() * fastest)
                pairing_due += self.draw_wait(len(seekers) * fastest)

    # The Numba backend

    def take_in_edits(self, before: Any) -> None:
        Partnership.take_in_edits(self, before)
        super().take_in_edits(before)

    def run_kernel(self, stream: np.ndarray, rows: np.ndarray) -> int:
        people = self._couples(), self._stored_health(self.state)
        exits, tally = self._exits, self._open_tally()
        if self._at_random:
            self.__dict__.pop("graph", None)  # a copy, which the steps make stale
            given = self.parameters
            rates = random_pairing.Rates(given.separation_rate, given.pairing_rate)
            made = random_pairing.advance(*people, rates, exits, tally, stream, rows)
        else:
            made = kernel.advance(self._market, *people, self._clock, exits, tally, stream, rows)
        return self._keep_cases(*made)

    # Outputs

    def is_frozen(self) -> bool:
        # Couples go on changing after extinction, and the infection goes on in a Nash state.
        return not self._at_random and not self._health_may_change() and super().is_frozen()

    def observe(self) -> dict[str, float]:
        couples = {"singles": outputs.single_share(self.state), "formed": self.state.formed[0]}
        if self.parameters.disease is not None:
            return super().observe() | couples
        infected = self.state.infected
        return {"prevalence": np.count_nonzero(infected) / len(infected)} | couples

    def summarize(self) -> dict[str, float]:
        summary = super().summarize()
        if not self._at_random:
            summary |= Partnership.summarize(self)
            summary["nash"] = summary["blocking_pairs"] == 0
        return summary

    def tabulate(self) -> dict[str, pd.DataFrame]:
        (men, women), health = outputs.names(self.parameters), self._stored_health(self.state)
        nodes = np.flatnonzero(self._are_infected(health))
        sexes = pd.Series(["man", "woman"]).array[(nodes >= len(men)).astype(int)]
        infected = pd.DataFrame({"sex": sexes, "name": pd.Series([*men, *women]).array[nodes]})
        if self.parameters.disease is not None:
            infected["health"] = self._state_names(health[nodes])
        tables = {"infected": infected, **super().tabulate()}
        if not self._at_random:
            return tables | Partnership.tabulate(self)
        return tables | {"couples": outputs.couples_table(self.parameters, self.state)}

    def _couples(self) -> Couples:
        return Couples._make(self.state[: len(Couples._fields)])

    def _unattractive(self) -> tuple[np.ndarray, np.ndarray]:
        if not self._at_random:
            return super()._unattractive()
        men, women = self.parameters.sides
        return np.zeros(men, np.uint8), np.zeros(women, np.uint8)

    def _preferences(self, node: int) -> dict[str, Any]:
        if not self._at_random:
            return super()._preferences(node)
        return {"ranks": (), "lowest_accepted": 0}
