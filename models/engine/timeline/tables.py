"""What a result says about time: the dates of its steps, and when each change held."""

from typing import Any

import numpy as np
import pandas as pd

from ....specs.core.parameters import Parameters
from ....specs.timeline.changes import Move
from ....specs.timeline.keywords import timeline_option
from .changer import Changer

_SECONDS_PER_DAY = 86_400


def dates_of(steps: Any, parameters: Parameters) -> np.ndarray | None:
    """The date at the end of each step, or NaT for NaN; None for a run without a calendar."""
    if (start := timeline_option(parameters, "start_date")) is None:
        return None
    days = np.asarray(steps, float) * timeline_option(parameters, "step_days")
    seconds = np.rint(days * _SECONDS_PER_DAY).astype("timedelta64[s]")
    # Parquet has no seconds, and a saved result should come back as it was.
    return (np.datetime64(start, "s") + seconds).astype("datetime64[us]")


def changes_table(changer: Changer) -> pd.DataFrame:
    """A row for each episode, and one without steps for each change that has not begun."""
    episodes, step = changer.episodes.copy(), changer.model._recorder.step
    # What is due after the last step waits for the next, but has begun or ended all the same.
    for place in episodes.due(step, changer.present_row()):
        if not isinstance(entry := episodes.plans[place].entry, Move):
            episodes.begin(place, step)
            if "seed" in entry:
                episodes.end(place, step)
    rows: list[Any] = episodes.so_far()
    begun = {episode.change for episode in rows}
    rows += [(x, None, None, None) for x in range(len(episodes.plans)) if x not in begun]
    change, began, ended, moved = np.array(sorted(rows, key=lambda row: row[0]), float).T
    columns: dict[str, Any] = {"change": change.astype(np.int64)}
    columns["what"] = [repr(episodes.plans[place].entry) for place in columns["change"]]
    columns |= {"began": began, "ended": ended, "moved": moved}
    if (dates := dates_of(began, changer.base)) is not None:
        columns |= {"began_date": dates, "ended_date": dates_of(ended, changer.base)}
    return pd.DataFrame(columns)
