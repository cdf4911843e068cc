"""Who meets whom in a `Population`. Like the user's agents, this runs on both backends.

The arrays are memoryviews, whose entries are plain Python numbers, and hold agents by number.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from ...specs.core.errors import InputError

__all__: list[str] = []

NOBODY = -1
HIERARCHY, LATTICE, LISTED = range(3)  # the kinds of `Routes`


class Contacts(Sequence[Any]):
    """The agents `numbers[start:stop]`, less the one at the index `skip` unless that is NOBODY.

    With None for `numbers`, each index is itself a number.
    """

    def __init__(self, people: Any, numbers: Any, start: int, stop: int, skip: int) -> None:
        self._people, self._numbers = people, range(stop) if numbers is None else numbers
        self._places = range(start, stop - (skip != NOBODY))
        self._skip = stop if skip == NOBODY else skip

    def __len__(self) -> int:
        return len(self._places)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(self)[index]
        place = self._places[index]
        return self._people[self._numbers[place + (place >= self._skip)]]

    def __iter__(self) -> Iterator[Any]:
        people, numbers, skip = self._people, self._numbers, self._skip
        return (people[numbers[place + (place >= skip)]] for place in self._places)

    def __repr__(self) -> str:
        return repr(list(self))


class Mixing:
    """Everyone is in contact with all others. Subclasses replace `contacts` and `move`.

    Attributes:
        order: Room for the order in which the agents act.
        acts, advances: Whether the agents have a `step` or an `advance`; and an `advance`.
    """

    model: Any
    people: Any
    random: Any
    order: Any
    acts: bool
    advances: bool

    def __init__(self, **attributes: Any) -> None:
        self.__setstate__(attributes)

    def __getstate__(self) -> dict[str, Any]:
        return {name: x.obj if isinstance(x, memoryview) else x for name, x in vars(self).items()}

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        for name, value in attributes.items():
            setattr(self, name, value.data if isinstance(value, np.ndarray) else value)

    def set_up_agents(self) -> None:
        self.settle()
        for agent in self.people:
            agent.set_up()

    def make_step(self) -> None:
        """The contacts move, and then the agents act."""
        self.move()
        if not self.acts:
            return
        order, people = self.order, self.people
        for number in range(len(order)):  # Fisher and Yates's shuffle
            place = self.random._below(number + 1)
            order[number] = order[place]
            order[place] = number
        for number in order:
            people[number].step()
        if self.advances:
            for number in order:
                people[number].advance()

    def settle(self) -> None:
        """Work out what follows from the model's state."""

    def move(self) -> None:
        """Let the contacts change for one unit of time."""

    def contacts(self, number: int) -> Contacts:
        return Contacts(self.people, None, 0, len(self.people), number)

    def partner_of(self, number: int) -> Any:
        return None

    def __getattr__(self, name: str) -> Any:
        if name in _ONLY_IN:
            raise InputError(f'This needs mixing="{_ONLY_IN[name]}".')
        raise AttributeError(name)


_ONLY_IN = {
    **dict.fromkeys(["rank", "lowest_accepted"], "preferences"),
    **dict.fromkeys(["context_of", "travel_chance"], "travel"),
}


class Network(Mixing):
    """Someone's contacts are `neighbours[starts[number]:starts[number + 1]]`.

    With a timed record those are listed anew in each step, once for each of its rows. The other
    attributes are its `Timetable`, with `pairs` flattened and `present_rows` as a scratch buffer.
    """

    starts: Any
    neighbours: Any
    pairs: Any
    ticks: Any
    first_rows: Any
    last_ticks: Any
    longest: int
    cycle: int
    repeat: bool
    present_rows: Any

    def settle(self) -> None:
        self.move()

    def move(self) -> None:
        if not self.cycle:
            return
        starts, pairs, rows = self.starts, self.pairs, self.present_rows
        count = self._find_rows(max(self.model.steps - 1, 0))
        for number in range(len(starts)):
            starts[number] = 0
        for index in range(2 * count):
            starts[pairs[2 * rows[index // 2] + index % 2]] += 1
        for number in range(1, len(starts)):
            starts[number] += starts[number - 1]
        for index in range(2 * count - 1, -1, -1):  # each list fills from its end to its start
            row = 2 * rows[index // 2]
            person = pairs[row + index % 2]
            starts[person] -= 1
            self.neighbours[starts[person]] = pairs[row + 1 - index % 2]

    def _find_rows(self, elapsed: int) -> int:
        """Put the rows of the step after so many into `present_rows`, and return their number."""
        if elapsed >= self.cycle and not self.repeat:
            return 0
        tick, count = elapsed % self.cycle, 0
        for row in range(self._first_row(tick - self.longest), self._first_row(tick + 1)):
            if len(self.last_ticks) == 0 or self.last_ticks[row] >= tick:
                self.present_rows[count] = row
                count += 1
        return count

    def _first_row(self, tick: int) -> int:
        """Of those that begin in this tick or later, by bisection."""
        low, high = 0, len(self.ticks) - 1
        while low < high:
            middle = (low + high) // 2
            if self.ticks[middle] < tick:
                low = middle + 1
            else:
                high = middle
        return self.first_rows[low]

    def contacts(self, number: int) -> Contacts:
        start, stop = self.starts[number], self.starts[number + 1]
        return Contacts(self.people, self.neighbours, start, stop, NOBODY)


class Pairing(Mixing):
    """Someone's only contact is the partner."""

    partner: Any

    def contacts(self, number: int) -> Contacts:
        stop = number + (self.partner[number] != NOBODY)
        return Contacts(self.people, self.partner, number, stop, NOBODY)

    def partner_of(self, number: int) -> Any:
        partner = self.partner[number]
        return None if partner == NOBODY else self.people[partner]

    def pair(self, one: int, other: int) -> None:
        self.partner[one] = other
        self.partner[other] = one


class Couples(Pairing):
    """Each couple is offered an exchange of partners with another at the recombination rate."""

    def move(self) -> None:
        people, partner, n = self.people, self.partner, len(self.people)
        # An exchange takes four people.
        offers = self.random._poisson(n * self.model.recombination_rate / 4) if n > 2 else 0
        for _ in range(offers):
            one = stranger = self.random._below(n)
            left = partner[one]
            while stranger == one or stranger == left:  # noqa: SIM109
                stranger = self.random._below(n)
            abandoned = partner[stranger]
            if (
                people[one].agrees_to_swap()
                and people[stranger].agrees_to_swap()
                and people[left].agrees_to_swap()
                and people[abandoned].agrees_to_swap()
            ):
                self.pair(one, stranger)
                self.pair(left, abandoned)


class Preferences(Pairing):
    """A man and a woman meet at random, and pair if both would gain by it.

    Attributes:
        men: How many there are. They have the first numbers.
        man_ranks, woman_ranks: Each one's ranks of the other sex, from 0, row after row.
        accepted: How many ranks each person accepts.
    """

    men: int
    man_ranks: Any
    woman_ranks: Any
    accepted: Any

    def move(self) -> None:
        people, men = self.people, self.men
        for _ in range((len(people) + 1) // 2):
            man = people[self.random._below(men)]
            woman = people[men + self.random._below(len(people) - men)]
            if not (man.accepts(woman) and woman.accepts(man)) or man.partner is woman:
                continue
            if self.wants(man, woman) and self.wants(woman, man):
                self.leave(man.number)
                self.leave(woman.number)
                self.pair(man.number, woman.number)

    def wants(self, one: Any, other: Any) -> bool:
        partner = one.partner
        return partner is None or bool(one.prefers(other, partner))

    def leave(self, number: int) -> None:
        if self.partner[number] != NOBODY:
            self.partner[self.partner[number]] = NOBODY

    def rank(self, number: int, other: int) -> int:
        men = self.men
        if (number < men) == (other < men):
            raise InputError("rank() is given someone of the same sex, who is not in the list.")
        if number < men:
            return self.man_ranks[number * (len(self.people) - men) + other - men] + 1
        return self.woman_ranks[(number - men) * men + other] + 1

    def lowest_accepted(self, number: int) -> int:
        return self.accepted[number]


class Travel(Mixing):
    """Those in one context are in contact. The routes are the arrays of a `Routes`.

    Attributes:
        context: Where each person is.
        origin: Where each one's trips start: the same array, or a commuter's home.
        roster: Everyone, context by context. A context's people start at `first_in` it.
        place: Each person's index in the roster.
    """

    context: Any
    origin: Any
    roster: Any
    first_in: Any
    place: Any
    kind: int
    side: int
    leaving: Any
    first_ring: Any
    cumulative: Any
    first_member: Any
    members: Any

    def contacts(self, number: int) -> Contacts:
        here = self.context[number]
        start, stop = self.first_in[here], self.first_in[here + 1]
        return Contacts(self.people, self.roster, start, stop, self.place[number])

    def context_of(self, number: int) -> int:
        return self.context[number]

    def travel_chance(self, number: int) -> float:
        return self.leaving[self.origin[number]]

    def move(self) -> None:
        # Everyone decides before anyone moves, so that all see the same contacts.
        arrival = self.order
        for agent in self.people:
            origin = self.origin[agent.number]
            leaves = self.random.random() < agent.travel_chance()
            arrival[agent.number] = self.draw_destination(origin) if leaves else origin
        for number in range(len(arrival)):
            self.context[number] = arrival[number]
        self.settle()

    def settle(self) -> None:
        """Sort everyone by context, by counting."""
        first_in = self.first_in
        for here in range(len(first_in)):
            first_in[here] = 0
        for number in range(len(self.context)):
            here = self.context[number] + 1
            self.place[number] = first_in[here]
            first_in[here] += 1
        for here in range(1, len(first_in)):
            first_in[here] += first_in[here - 1]
        for number in range(len(self.context)):
            self.place[number] += first_in[self.context[number]]
            self.roster[self.place[number]] = number

    def draw_destination(self, origin: int) -> int:
        """A ring of contexts by its weight, and then one of its members."""
        own = origin if self.kind == LISTED else 0
        ring, last = self.first_ring[own], self.first_ring[own + 1] - 1
        if last < ring:
            return origin
        draw = self.random.random()
        while ring < last:
            middle = (ring + last) // 2
            ring, last = (middle + 1, last) if self.cumulative[middle] <= draw else (ring, middle)
        first, end = self.first_member[ring], self.first_member[ring + 1]
        member = self.random._below(end - first)
        if self.kind == HIERARCHY:
            # Among the `end` leaves of the common ancestor, skip the `first` on the own branch.
            leaf = origin // end * end + member
            return leaf + first if leaf >= origin // first * first else leaf
        found, side = self.members[first + member], self.side
        if self.kind == LATTICE:  # `found` is an offset on the torus
            return (origin // side + found // side) % side * side + (origin + found) % side
        return found
