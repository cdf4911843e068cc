"""An SIS infection that passes only within couples."""

from typing import Any

from ..specs.core.errors import InputError

__all__ = ["Host"]


class Host:
    """What makes an agent that has a `partner` susceptible or infected.

    Events reach each person at the rate `model.fastest_change()`, and carry a *mark* that is
    uniform from 0 to that rate. An event acts if its mark is below the rate of the change that
    the person faces, so that change happens at exactly its rate.
    """

    model: Any
    infected: bool = False

    def force_of_infection(self) -> float:
        """The rate at which this person, while susceptible, is infected."""
        partner = self.partner  # type: ignore[attr-defined]
        exposed = partner is not None and partner.infected
        return self.model.parameters.infection_rate if exposed else 0.0

    def recovery_rate(self) -> float:
        """The rate at which this person, while infected, recovers."""
        return self.model.parameters.recovery_rate

    def catch_infection(self) -> None:
        """Become infected."""
        self.infected = True

    def recover(self) -> None:
        """Become susceptible again."""
        self.infected = False

    def face_infection_event(self, mark: float) -> None:
        """Recover or be infected, if the mark is low enough."""
        rate = self.recovery_rate() if self.infected else self.force_of_infection()
        require_within_clock(rate, self.model.fastest_change(), "fastest_change")
        if mark >= rate:
            return
        if self.infected:
            self.recover()
        else:
            self.catch_infection()


def require_within_clock(rate: float, fastest: float, method: str) -> None:
    """Refuse a rate that the events are too rare to realise: it would be capped in silence."""
    if not 0 <= rate <= fastest:
        raise InputError(
            f"An agent's rate is {rate:g}, but it must be from 0 to {fastest:g}, the rate of its "
            f"events. Override {method}() in the model to return the largest rate of any agent."
        )
