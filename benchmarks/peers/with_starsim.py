"""Starsim, which follows individuals, with common random numbers off.

Its own modules model more than these workloads need (deaths, immunity, ages of debut, a pool for
every pair of patches), so it gets lean subclasses that do only what we do.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import starsim as ss
import workloads as w

ss.options.set(crn=False)

_RATE = -math.log1p(-w.TRANSMISSION)  # Starsim takes β as a rate, and turns it into a chance


class SIR(ss.SIR):
    """Nobody dies, and recovery has a fixed chance in each step."""

    recovery = w.RECOVERY

    def set_progression(self, uids: Any) -> None:
        # Starsim lets people recover before they transmit, hence the extra step.
        self.ti_recovered[uids] = self.ti + 1 + np.random.geometric(self.recovery, len(uids))

    def step_state(self) -> None:
        recovered = (self.infected & (self.ti_recovered <= self.ti)).uids
        self.infected[recovered] = False
        self.after_recovery()[recovered] = True

    def after_recovery(self) -> Any:
        """The state that the recovered enter."""
        return self.recovered


class SIS(SIR):
    """Recovery gives no immunity."""

    recovery = w.COUPLE_RECOVERY

    def after_recovery(self) -> Any:
        return self.susceptible


class Couples(ss.Network):
    """In each step some couples exchange partners among themselves."""

    def add_pairs(self) -> None:
        first = ss.uids(np.arange(0, w.PEOPLE, 2))
        self.append(p1=first, p2=first + 1, beta=np.ones(len(first)))

    def step(self) -> None:
        parting = np.flatnonzero(np.random.random(len(self)) < w.RECOMBINATION)
        self.edges.p2[parting] = self.edges.p2[np.random.permutation(parting)]


class Patches(ss.Route):
    """People mix within a patch, and now and then move to a random one."""

    def __init__(self) -> None:
        super().__init__()
        self.home = np.arange(w.PATCHES * w.PATCH_SIZE) // w.PATCH_SIZE

    def step(self) -> None:
        people = len(self.home)
        moving = np.random.randint(people, size=np.random.binomial(people, w.TRAVEL))
        self.home[moving] = np.random.randint(w.PATCHES, size=len(moving))

    def compute_transmission(self, rel_sus: Any, rel_trans: Any, beta: float, disease: Any) -> Any:
        others = np.maximum(np.bincount(self.home, minlength=w.PATCHES) - 1, 1)
        infectious = np.bincount(self.home[disease.infected.raw], minlength=w.PATCHES)
        chance = 1 - (1 - beta / others) ** infectious
        at_risk = np.flatnonzero(disease.susceptible.raw & (infectious > 0)[self.home])
        return ss.uids(at_risk[np.random.random(len(at_risk)) < chance[self.home[at_risk]]])


def _simulate(people: int, steps: int, disease: Any, route: Any, seed: int) -> Any:
    np.random.seed(seed)
    clock = {"start": 0, "dur": steps - 1, "dt": 1}
    modules = {"diseases": disease, "networks": route, "copy_inputs": False}
    sim = ss.Sim(n_agents=people, rand_seed=seed, verbose=0, use_aging=False, **clock, **modules)
    return sim.run().diseases[0].results


def well_mixed(_: np.ndarray) -> Callable[[int], w.Outcome]:
    """One run."""

    def run(seed: int) -> w.Outcome:
        disease = SIR(beta=_RATE, init_prev=w.FIRST_CASES / w.PEOPLE)
        pool = ss.MixingPool(n_contacts=ss.constant(1))
        results = _simulate(w.PEOPLE, w.MIXED_STEPS, disease, pool, seed)
        return 1 - results.n_susceptible[-1] / w.PEOPLE, results.n_infected.values

    return run


def couples(_: np.ndarray) -> Callable[[int], w.Outcome]:
    """The mean prevalence in the second half."""

    def run(seed: int) -> w.Outcome:
        disease = SIS(beta=w.COUPLE_INFECTION, init_prev=w.COUPLE_START)
        results = _simulate(w.PEOPLE, w.COUPLE_STEPS, disease, Couples(), seed)
        return np.mean(results.n_infected[w.COUPLE_STEPS // 2 :]) / w.PEOPLE, None

    return run


def patches(_: np.ndarray) -> Callable[[int], w.Outcome]:
    """One run."""
    people = w.PATCHES * w.PATCH_SIZE

    def run(seed: int) -> w.Outcome:
        first = ss.bernoulli(p=lambda module, sim, uids: 1.0 * (uids < w.PATCH_FIRST_CASES))
        disease = SIR(beta=_RATE, init_prev=first)
        results = _simulate(people, w.PATCH_STEPS, disease, Patches(), seed)
        return 1 - results.n_susceptible[-1] / people, results.n_infected.values

    return run
