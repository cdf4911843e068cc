"""PrefLib's files of orders, whose lines are `count: first,{tied,tied},last`."""

import re
from collections.abc import Hashable
from typing import NamedTuple

from ....specs.core.errors import InputError
from ....specs.partnership import UNLISTED
from ...tables.options import file_options

PREFLIB = re.compile(r"\.[st]o[ci](\.\w+)?$")  # strict or tied, complete or incomplete

_ORDER = re.compile(r"([0-9]{1,9})[:,]([0-9,{}]*)")


class Ballots(NamedTuple):
    """Each voter's groups of tied numbers and their place in the file; and the numbers' names."""

    orders: list[tuple[list[list[Hashable]], str]]
    names: dict[Hashable, str]


def read_preflib(text: str, source: str) -> Ballots | None:
    """The voters, of whom a line holds as many as its count; None if the text is not PrefLib's."""
    kind = re.search(r"(?m)^# DATA TYPE: *(\w+)", text)
    if not kind and not PREFLIB.search(file_options(source).path):
        return None
    if kind and not PREFLIB.search(f".{kind[1]}"):
        raise InputError(
            f"{source} is PrefLib's type {kind[1]}. Give one of soc, soi, toc and toi."
        )
    lines = list(enumerate(text.split("\n"), 1))
    named = re.findall(r"(?m)^# ALTERNATIVE NAME (\d+): *(.*\S)", text)
    if re.fullmatch(r"[0-9]{1,6}", first := lines[0][1].strip()):
        # Until 2022: the number of alternatives, a line for each, and a line of totals.
        named = [line.partition(",")[::2] for _, line in lines[1 : int(first) + 1]]
        lines = lines[int(first) + 2 :]
    ballots = Ballots([], {number: name.strip() for number, name in named})
    for number, line in lines:
        if not line.strip() or line.startswith("#"):
            continue
        where = f"{source}, line {number}"
        if not (found := _ORDER.fullmatch("".join(line.split()))):
            raise InputError(f"{where} is not an order as PrefLib writes it, such as `2: 3,1,2`.")
        if len(ballots.orders) + int(found[1]) > UNLISTED:
            raise InputError(f"{where} brings the voters to over {UNLISTED:,}. Give fewer.")
        groups = [re.findall(r"\d+", tie) for tie in re.findall(r"\{.*?\}|\d+", found[2])]
        ballots.orders.extend([(list(filter(None, groups)), where)] * int(found[1]))
    return ballots
