"""`sojourn best-strategy`."""

from collections.abc import Mapping

from ...specs.core.settings import Settings
from ...specs.options.best_strategy import SearchSettings
from ...specs.options.searches import Engine
from ..flags import Sections, Tokens, flags_of, parse_flags, take_model, take_section
from ..lookup import resolve_model
from ..model_flags import declare
from ..output import Output


def best_strategy(*tokens: Tokens) -> None:
    """Find the migration and preference under which a population grows fastest."""
    name, flags = take_model(tokens)
    model, spec = resolve_model(name or "dispersal")
    declared = declare(spec, flags)
    sections: Sections = {
        "Environment": flags_of(declared.parameters, without={"migration", "preference"}),
        "Time": declared.time,
        "Search": SearchSettings,
        "Runs": flags_of(Settings, Engine, without={"every"}),
        "Output": Output,
    }
    description = (
        "Find the migration and preference under which a population grows fastest. Every strategy "
        "meets the same environments. MODEL is dispersal, or your own subclass as file.py:Class."
    )
    given = parse_flags("best-strategy [MODEL] [OPTIONS]", description, sections, flags)
    if given is None:
        return
    output = take_section(given, Output)
    output.check()

    from ...experiments.best_strategy import best_strategy as search

    result = search(model, **given)
    output.deliver(result)
    if not output.as_json and result.tables["strategies"]["plausible"].any():
        print(f"\n{_answer(result.summary)}")


def _answer(summary: Mapping[str, float]) -> str:
    def with_range(name: str) -> str:
        value, low, high = (summary[name + suffix] for suffix in ("", "_low", "_high"))
        return f"{value:.3g} ({'held fixed' if low == high else f'{low:.3g} to {high:.3g}'})"

    if summary["ridge"]:
        return (
            "The optimum is a ridge: all strategies with migration × (1 − preference) = "
            f"{with_range('random_migration')} do equally well."
        )
    return f"Best: migration {with_range('migration')}, preference {with_range('preference')}."
