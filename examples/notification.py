"""An infection in couples, with a core group's casual contacts and partner notification."""

import sojourn


class Person(sojourn.Agent):
    core: bool = False
    infected: bool = False
    core_infected: bool = False  # the series has these two as shares of everyone:
    rest_infected: bool = False  # divide by `core`, or 1 - `core`, for a group's prevalence
    _exposed: bool = False
    _treated: bool = False

    def set_up(self) -> None:
        self.core, self._exposed = self.random.random() < 0.1, self.random.random() < 0.2
        self.advance()

    def step(self) -> None:
        draw, model = self.random.random, self.model
        if self.infected:
            self.partner._exposed |= draw() < model.transmission
            if draw() < model.treatment:
                self._treated = True
                self.partner._treated |= draw() < model.notification
        if draw() < (model.casual if self.core else model.casual / 20):
            other = model.random_agent()
            if self.infected != other.infected and draw() < model.transmission:
                self._exposed = other._exposed = True

    def advance(self) -> None:
        self.infected = (self.infected or self._exposed) and not self._treated
        self.core_infected = self.infected & self.core
        self.rest_infected = self.infected != self.core_infected
        self._exposed = self._treated = False


class Clinic(sojourn.Population):
    agent_class, mixing, recombination_rate, colour_by = Person, "couples", 0.05, "infected"
    transmission: float = 0.3  # at each contact with someone infected
    casual: float = 0.8  # the chance of a casual contact in the core; a twentieth of it outside
    treatment: float = 0.08
    notification: float = 0.3  # the chance that the partner is treated too
