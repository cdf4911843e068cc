"""What each model takes, reports and predicts. Nothing here imports Mesa or Numba."""

from .core.parameters import Parameters, parameter
from .core.spec import Citation, Observable, SameLaw, Spec
from .core.switch import Switch

__all__ = ["Citation", "Observable", "Parameters", "SameLaw", "Spec", "Switch", "parameter"]
