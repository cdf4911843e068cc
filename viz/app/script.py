"""What a viewer changes while a run goes on, kept so that it can be done again."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from ...specs.core.errors import InputError
from ...specs.core.parameters import Parameters
from ...specs.timeline.changes import Change, Entry
from ...specs.timeline.keywords import timeline_option

MOST_CUES = 100


class Cue(NamedTuple):
    """After `step`, a parameter or the backend takes another value."""

    step: int
    name: str
    value: Any

    def __str__(self) -> str:
        value = f"{self.value:.4g}" if isinstance(self.value, float) else self.value
        return f"{self.name.replace('_', ' ')} = {value}"


def with_cue(script: Sequence[Cue], cue: Cue) -> list[Cue]:
    """In the order of their steps. Of a parameter's values at one step, only the last counts."""
    same = (i for i, x in enumerate(script) if x[:2] == cue[:2] and x.name != "backend")
    place = next(same, len(script))
    if place >= MOST_CUES:
        raise InputError(f"A run takes at most {MOST_CUES} changes from the page. Undo them first.")
    return sorted([*script[:place], cue, *script[place + 1 :]], key=lambda x: x.step)


def all_changes(start: Parameters, cues: Sequence[Cue]) -> list[Entry]:
    """The `changes` of a run that starts with these parameters and follows the cues."""
    planned = timeline_option(start, "changes") or ()
    return [*planned, *(Change(cue.step, **{cue.name: cue.value}) for cue in cues)]
