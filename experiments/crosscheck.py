"""Hold the agents and the kernel to the same rules."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..files.readers.changes import read_changes
from ..files.saving.values import fingerprint
from ..models.engine.arguments import check_parameters
from ..models.engine.progress import progress
from ..models.engine.subclasses import has_kernel, overrides
from ..specs import catalog
from ..specs.core.errors import InputError, brief
from ..specs.core.parameters import Parameters
from ..specs.core.settings import SEED_BITS, seed_or_fresh
from ..specs.options.sweeps import CrossCheckSettings
from ..specs.tailoring import spec_for
from ..specs.timeline.keywords import timeline_option
from .comparisons.laws import ERROR_RATE, LawDifference, compare_laws
from .comparisons.trajectories import Difference, first_difference
from .running.one_run import ModelClass, find_model

_CASES, _STEPS = 25, 40
_DRAWS_PER_CASE = 200  # tries at a random parameter set that the model's own checks allow


@dataclass(frozen=True)
class CrossCheck:
    """The outcome of a cross-check. It is true if the backends agree.

    Attributes:
        seed: Repeats this cross-check.
        cases: How many were tried, up to the first that differs.
        difference: The first difference, with its `step`, `field` and `arguments`; or None.
            For a same-law model it is the clearest one, and has a `p_value` in place of a step.
        tests: For a same-law model, how many two-sample tests were made.
        error_rate: The chance that backends which agree fail any of those tests.
    """

    model: str
    seed: int
    cases: int
    difference: Difference | LawDifference | None
    tests: int = 0
    error_rate: float = 0.0

    @property
    def passed(self) -> bool:
        """Whether the backends agree in every case."""
        return self.difference is None

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        about = f"seed {self.seed}"
        if self.tests:
            about = f"{self.tests} tests, error rate {self.error_rate:g} for them all, {about}"
        if self.difference is None:
            verb = "follow the same law" if self.tests else "agree"
            return f"{self.model}: the backends {verb} in {self.cases} cases ({about})."
        arguments = ", ".join(f"{k}={brief(v)}" for k, v in self.difference.arguments.items())
        text = f"{self.model}: the backends differ {self.difference}"
        text += f", with {arguments}" if arguments else ""
        return f"{text} ({about})." if self.tests else f"{text}."


def crosscheck(
    model: str | ModelClass,
    *,
    cases: int | None = None,
    steps: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    **parameters: Any,
) -> CrossCheck:
    """Run both backends over edge cases and random parameters, and find where they first differ.

    A subclass that overrides a rule is compared with the kernel that it inherits, on a declared
    disease only if `disease` is given. Where a model's spec has `same_law`, samples of runs are
    compared, and not single trajectories.

    Args:
        model: A name from `sojourn list`, or a model class.
        cases: Random cases, after the model's edge cases; by default 25. For a same-law model
            with cases of its own, how many of them to try; by default all.
        steps: Steps of each case; by default 40, or a same-law model's own.
        replicates: For a same-law model, runs of each case on each backend.
        seed: Governs the cases. By default one is picked.
        **parameters: Values to hold fixed. With any, the edge cases are left out.
    """
    agents = find_model(model)
    if not has_kernel(agents):
        raise InputError(f"{agents.__name__} has no kernel to compare. Give it a run_kernel.")
    given = {"cases": cases, "steps": steps, "replicates": replicates, "seed": seed}
    spec = spec_for(agents.spec, parameters)
    how, law = CrossCheckSettings.checked(given), spec.same_law
    if law is None and replicates is not None:
        raise InputError(
            f"replicates has no effect on {agents.spec.name}, whose backends are compared step "
            "by step. Leave it out."
        )
    seed = seed_or_fresh(how.seed)
    # Naming the kernel again declares that it follows this class's rules: the claim under test.
    claim = {"run_kernel": agents.run_kernel}
    kernels = type(agents.__name__, (agents,), claim) if overrides(agents) else agents

    def fitting(own_cases: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
        # An overridden rule may be one that only the built-in disease has.
        plain = "disease" not in parameters and overrides(agents)
        return [dict(case) for case in own_cases if not (plain and "disease" in case)]

    rng = np.random.default_rng(seed)
    if law and law.cases:
        trials = _declared_cases(agents, fitting(law.cases), parameters)
        trials = [trials[i] for i in sorted(rng.permutation(len(trials))[: how.cases])]
    else:
        trials = [] if parameters else fitting(agents.spec.edge_cases)
        trials += _random_cases(agents, parameters, how.cases or _CASES, rng)
    name = catalog.name_of(agents)
    if law:
        # A rule between two states that cause no cases shows only in the counts of those states.
        totals = (
            x for x in spec.outcomes if x.startswith("total_") and x not in agents.spec.outcomes
        )
        law = replace(
            law,
            fields=tuple(dict.fromkeys([*law.fields, *totals])),
            steps=how.steps or law.steps,
            replicates=how.replicates or law.replicates,
        )
        tests, clearest = compare_laws(agents, kernels, law, trials, rng)
        return CrossCheck(name, seed, len(trials), clearest, tests, ERROR_RATE)
    with progress(f"{agents.spec.name}: cross-check", len(trials)) as report:
        for tried, trial in enumerate(trials, 1):
            arguments = {**trial, "seed": int(rng.integers(2**SEED_BITS))}
            if difference := first_difference(agents, kernels, arguments, how.steps or _STEPS):
                return CrossCheck(name, seed, tried, difference)
            report(tried)
    return CrossCheck(name, seed, len(trials), None)


def _declared_cases(
    model: ModelClass, cases: Sequence[Mapping[str, Any]], fixed: dict[str, Any]
) -> list[dict[str, Any]]:
    """The model's own cases with the fixed values, less those that these make impossible."""
    if not fixed:
        return [dict(case) for case in cases]
    possible, declared = {}, spec_for(model.spec, fixed).parameters
    plain = model.spec.parameters
    # A disease sets the built-in course aside, even where it uses the same names.
    kept = {
        name
        for name in plain.model_fields.keys() & declared.model_fields.keys()
        if declared.declaration(name).help == plain.declaration(name).help
    }
    for case in cases:
        merged = {name: x for name, x in case.items() if name in kept} | fixed
        try:
            unused = _unused(model, merged)
            merged = {k: v for k, v in merged.items() if k in fixed or k not in unused}
            possible[fingerprint(check_parameters(model, merged).arguments())] = merged
        except ValueError:
            continue
    return list(possible.values()) or [fixed]


def _random_cases(
    model: ModelClass, fixed: dict[str, Any], count: int, rng: np.random.Generator
) -> Iterator[dict[str, Any]]:
    declared = spec_for(model.spec, fixed).parameters
    trials = (name for name in declared.model_fields if declared.declaration(name).trial)
    free = [name for name in trials if name not in fixed]
    for _ in range(count):
        for draws_left in reversed(range(_DRAWS_PER_CASE)):
            case = {name: _draw(declared, name, rng) for name in free} | fixed
            try:
                unused = _unused(model, case)
                case = {name: x for name, x in case.items() if name in fixed or name not in unused}
                declared.checked(case)
                break
            except ValueError:
                if not draws_left:
                    declared.checked(case)  # raises, in words
        yield case


def _unused(model: ModelClass, case: Mapping[str, Any]) -> Mapping[str, str]:
    """What the case makes meaningless. It is impossible if it has a change of any of that."""
    parameters = spec_for(model.spec, case).parameters.model_validate(case)
    unused = parameters.unused()
    for entry in read_changes(timeline_option(parameters, "changes")):
        for name in entry.settings.keys() & unused.keys():
            raise InputError(f"{name} has no effect {unused[name]}, so it cannot be changed.")
    return unused


def _draw(declared: type[Parameters], name: str, rng: np.random.Generator) -> Any:
    trial = declared.declaration(name).trial
    if not isinstance(trial, tuple):
        return trial[int(rng.integers(len(trial)))]
    low, high = trial
    if rng.random() < 0.2:  # faults gather at the ends of a range
        return trial[rng.integers(2)]
    if declared.types(name)[0] is int:
        return int(rng.integers(low, high + 1))
    return float(f"{rng.uniform(low, high):.3g}")
