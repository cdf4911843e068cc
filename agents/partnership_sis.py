"""Men and women who pair, by preference or at random, and infect their partners."""

from . import partnership
from .infection import Host, require_within_clock
from .partnership import Couple

__all__ = ["Couple", "Individual"]


class Individual(Host, partnership.Individual):
    """A man or a woman who can be infected. The methods here are the control's."""

    def separation_rate(self) -> float:
        """The rate at which this person's couple parts."""
        return self.model.parameters.separation_rate

    def pairing_rate(self) -> float:
        """The rate at which this person, while single, finds a partner."""
        return self.model.parameters.pairing_rate

    def face_pairing_event(self, mark: float) -> None:
        """Part or pair, if the mark is low enough. Only the smaller side gets these events."""
        rate = self.pairing_rate() if self.couple is None else self.separation_rate()
        require_within_clock(rate, self.model.fastest_turnover(), "fastest_turnover")
        if mark >= rate:
            return
        if self.couple is None:
            self.pair_at_random()
        else:
            self.leave_partner()

    def pair_at_random(self) -> None:
        """Pair with any single of the other sex, each as likely."""
        model = self.model
        if self.sex == "man":
            model.form_couple(self, model.draw_single(model.women))
        else:
            model.form_couple(model.draw_single(model.men), self)
