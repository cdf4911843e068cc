"""Users' own preferences, checked and brought into one form."""

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ....specs.core.errors import InputError, log, suggest
from ....specs.partnership import UNLISTED
from ...tables.cells import lookalikes
from .preference_layout import name_key
from .preference_lists import Entry, read_side, settle
from .preference_matrices import read_matrices

# For each person, the acceptable names, best first. A tie is an inner list.
Lists = dict[Hashable, list[Any]]


def read_preferences(men: Any, women: Any, values: str) -> tuple[Lists, Lists]:
    """Both sides as dicts of lists, from files, dicts or DataFrames."""
    men, women = _as_dict(men, values), _as_dict(women, values)
    if values == "order":
        his, hers = settle(read_side(men, "men"), read_side(women, "women"))
    else:
        his, hers = read_matrices(men, women, values)
    men_names, women_names = _names(his, "men"), _names(hers, "women")
    return _lists(his, women_names, "women", values), _lists(hers, men_names, "men", values)


def _as_dict(side: Any, values: str) -> Any:
    """Series, arrays and lists of lists as dicts. People without names are numbered from 1."""
    if isinstance(side, list | tuple | np.ndarray):
        side = dict(enumerate(side, 1))
    if not isinstance(side, Mapping | pd.Series):
        return side
    convert = list if values == "order" else dict
    return {name: convert(x) if isinstance(x, pd.Series) else x for name, x in side.items()}


def _names(entries: list[Entry], side: str) -> dict[str, Hashable]:
    """One side's names as typed, by their keys."""
    if not 0 < len(entries) <= UNLISTED:
        raise InputError(f"{side} has {len(entries):,} people; it must have 1 to {UNLISTED:,}.")
    seen: dict[str, Entry] = {}
    for entry in entries:
        if not (key := name_key(entry.name)):
            raise InputError(f"{entry.where}: the name is missing. Give the list a name.")
        if key in seen:
            raise InputError(
                f"{entry.where}: {entry.name!r} appears twice, first at {seen[key].where}. "
                "Give each person one list."
            )
        seen[key] = entry
    if remark := lookalikes(seen):
        log.warning("%s: %s", side, remark)
    return {key: entry.name for key, entry in seen.items()}


def _lists(entries: list[Entry], others: dict[str, Hashable], side: str, values: str) -> Lists:
    lists: Lists = {}
    places = {name: place for place, name in enumerate(others.values())}
    # A name in another letter case counts if it can mean only one person.
    by_case = Counter(key.casefold() for key in others)
    spellings = {key.casefold(): key for key in others if by_case[key.casefold()] == 1}
    for entry in entries:
        seen: set[str] = set()
        lists[entry.name] = []
        for group in entry.groups:
            tie = []
            for name in group:
                key = name_key(name)
                if (
                    key := key if key in others else spellings.get(key.casefold(), key)
                ) not in others:
                    hint = suggest(name, others.values(), most=8)
                    if values == "order" and key.replace(".", "", 1).isdecimal():
                        hint += ' If these are ranks or scores, set values to "rank" or "score".'
                    raise InputError(
                        f"{entry.where}: {entry.name!r} lists {name!r}, who is not among the "
                        f"{side}. {hint}"
                    )
                if key in seen:
                    raise InputError(
                        f"{entry.where}: {entry.name!r} lists {name!r} twice. Remove one."
                    )
                seen.add(key)
                tie.append(others[key])
            tie.sort(key=places.__getitem__)  # so that the order of columns changes no seed
            lists[entry.name].append(tie if len(tie) > 1 else tie[0])
    return lists
