"""Agent-based models of fleeting contact: Mesa agents to read, Numba kernels to run."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .specs.core.errors import InputError

if TYPE_CHECKING:
    from .agents.population.agent import Agent
    from .analysis.compare_outbreaks import compare_outbreaks
    from .analysis.convergence import to_arviz
    from .analysis.outbreaks import outbreaks
    from .experiments.backtest import backtest
    from .experiments.best_strategy import best_strategy
    from .experiments.compare_pairing import compare_pairing
    from .experiments.crosscheck import crosscheck
    from .experiments.ensemble import ensemble
    from .experiments.fit import fit
    from .experiments.forecast import forecast
    from .experiments.replay import replay
    from .experiments.restore import restore
    from .experiments.run import run
    from .experiments.scenarios import scenarios
    from .experiments.sensitivity import sensitivity
    from .experiments.sweep import sweep
    from .experiments.threshold import threshold
    from .files.loading import load
    from .files.result import Result
    from .files.tables.options import with_options
    from .models.population.model import Population
    from .specs.disease.declaration import Disease, Transition
    from .specs.timeline.changes import Change, Move
    from .viz.figures.sweeps import plot_sweep

__all__ = [
    "Agent",
    "Change",
    "Disease",
    "InputError",
    "Move",
    "Population",
    "Result",
    "Transition",
    "backtest",
    "best_strategy",
    "compare_outbreaks",
    "compare_pairing",
    "crosscheck",
    "ensemble",
    "fit",
    "forecast",
    "load",
    "outbreaks",
    "plot_sweep",
    "replay",
    "restore",
    "run",
    "scenarios",
    "sensitivity",
    "sweep",
    "threshold",
    "to_arviz",
    "with_options",
]

# Mesa, Numba and pandas take a second to import, which `sojourn --help` should not pay.
_HOMES = {
    "Change": ".specs.timeline.changes",
    "Move": ".specs.timeline.changes",
    "Agent": ".agents.population.agent",
    "Population": ".models.population.model",
    "Disease": ".specs.disease.declaration",
    "Transition": ".specs.disease.declaration",
    "replay": ".experiments.replay",
    "restore": ".experiments.restore",
    "threshold": ".experiments.threshold",
    "ensemble": ".experiments.ensemble",
    "sensitivity": ".experiments.sensitivity",
    "fit": ".experiments.fit",
    "forecast": ".experiments.forecast",
    "backtest": ".experiments.backtest",
    "to_arviz": ".analysis.convergence",
    "plot_sweep": ".viz.figures.sweeps",
    "best_strategy": ".experiments.best_strategy",
    "compare_pairing": ".experiments.compare_pairing",
    "outbreaks": ".analysis.outbreaks",
    "compare_outbreaks": ".analysis.compare_outbreaks",
    "scenarios": ".experiments.scenarios",
    "Result": ".files.result",
    "crosscheck": ".experiments.crosscheck",
    "with_options": ".files.tables.options",
    "load": ".files.loading",
    "run": ".experiments.run",
    "sweep": ".experiments.sweep",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        globals()[name] = getattr(import_module(_HOMES[name], __name__), name)
        return globals()[name]
    if name == "models":
        return import_module(".models", __name__)
    if name == "__version__":
        return import_module("importlib.metadata").version(__name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
