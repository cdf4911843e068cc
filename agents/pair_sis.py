"""People who infect their partners and exchange them."""

from .infection import Host
from .pairs import Couple, Partner

__all__ = ["Couple", "Individual"]


class Individual(Host, Partner):
    """Someone who can be infected, and always has one partner."""
