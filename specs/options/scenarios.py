"""The settings of a comparison of scenarios."""

from ..core.parameters import Parameters, parameter

BASELINE = "baseline"


class ScenarioSettings(Parameters):
    """How scenarios are compared."""

    replicates: int = parameter(100, "Runs of each scenario", minimum=2, maximum=10**8)
    workers: int = parameter(1, "Processes that run at once", minimum=1, maximum=4096)
    outcome: str = parameter("cases", "The field of the summary to compare; by default cases")
    baseline: str = parameter(
        BASELINE, "The scenario to compare with; by default one that changes nothing"
    )
