"""Individuals who seek a better partner, and the couples that they form."""

from collections.abc import Hashable, Iterator, Sequence
from typing import Any, Literal

import mesa

from .slips import OnlyPeople

__all__ = ["Couple", "Individual"]


class Individual(mesa.Agent):
    """A man or a woman, at one node of the potential-partnership network.

    Attributes:
        index: The person's number within their own sex, from 0.
        node: The person's node in `model.graph`.
        lowest_accepted: K, the worst rank that this person accepts.
        couple: The present couple, or None.
    """

    def __init__(
        self,
        model: Any,
        *,
        sex: Literal["man", "woman"],
        name: Hashable,
        index: int,
        node: int,
        attractive: bool,
        ranks: Sequence[int],
        lowest_accepted: int,
    ) -> None:
        super().__init__(model)
        self.sex = sex
        self.name = name
        self.index = index
        self.node = node
        self.attractive = attractive
        self.lowest_accepted = lowest_accepted
        self.couple: Couple | None = None
        self._ranks = ranks

    @property
    def partner(self) -> "Individual | None":
        """The present partner, or None."""
        if self.couple is None:
            return None
        return self.couple.woman if self.sex == "man" else self.couple.man

    def rank(self, other: "Individual") -> int:
        """Where `other` stands in this person's list; 1 is the favourite."""
        return self._ranks[other.index] + 1

    def accepts(self, other: "Individual") -> bool:
        """Whether `other` is better than staying single. Mutual acceptance makes a link."""
        return self.rank(other) <= self.lowest_accepted

    def prefers(self, other: "Individual", partner: "Individual") -> bool:
        """Whether `other` is worth leaving `partner` for. An equal is not."""
        return self.rank(other) < self.rank(partner)

    def wants(self, other: "Individual") -> bool:
        """A single takes any potential partner; anyone else only a better one."""
        partner = self.partner
        return partner is None or self.prefers(other, partner)

    def would_pair_with(self, other: "Individual") -> bool:
        """The paper's rules 1 to 4, which are the four ways of being single or not."""
        return (
            self.model.graph.has_edge(self.node, other.node)
            and other is not self.partner
            and self.wants(other)
            and other.wants(self)
        )

    def meet(self, woman: "Individual") -> None:
        """One attempt, from the man's side."""
        if self.would_pair_with(woman):
            self.leave_partner()
            woman.leave_partner()
            self.model.form_couple(self, woman)

    def leave_partner(self) -> None:
        """The partner, if there is one, becomes single."""
        if self.couple is not None:
            self.couple.dissolve()

    def potential_partners(self) -> Iterator["Individual"]:
        """This person's neighbours in the network."""
        return (self.model.people[node] for node in self.model.graph[self.node])


class Couple(mesa.Agent):
    """One episode of a link: it exists from the attempt `since` until either partner leaves."""

    health = OnlyPeople()
    infected = OnlyPeople()
    partner = OnlyPeople()

    def __init__(self, model: Any, man: Individual, woman: Individual, since: int) -> None:
        super().__init__(model)
        self.man = man
        self.woman = woman
        self.since = since
        man.couple = woman.couple = self

    def dissolve(self) -> None:
        """Both partners become single."""
        self.man.couple = self.woman.couple = None
        self.model.record_episode(self)
        self.remove()
