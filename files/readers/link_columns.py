"""Which columns of a list of links hold its two people, and which hold times."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from itertools import combinations, pairwise

from ..tables.cells import Table, simplified, words
from ..tables.dates import clock_seconds, is_likely_date
from ..tables.numbers import is_number
from ..tables.roles import Columns, Reading

Pair = tuple[int, int]

# The headers of the one end and of the other, in order of preference.
_ENDS = [
    (
        "source from origin u i nodea ego src sourceid fromnodeid",
        "target to destination v j nodeb alter dst targetid tonodeid destinationid",
    ),
    ("tail", "head"),
    ("caller sender", "callee receiver recipient"),
    ("infector", "infectee"),
    ("man", "woman"),
    ("person personid individual participant respondent", "contact contactid partner friend"),
]
_NOUNS = "node|vertex|person|id|name|site|place|actor|user|individual|agent|character|column|var"
_TWINS = {"1": "2", "a": "b", "i": "j", "x": "y", "from": "to", "source": "target"}
_TIMES = {"date", "datetime", "time", "timestamp", "day", "week", "year", "hour", "minute", "step"}
_WHOLE_TIMES = ("t", "ts", "timestep", "frame", "month", "seconds", "minutes")
_STARTS, _STOPS = {"start", "begin", "onset", "from"}, {"end", "stop", "terminus", "until", "to"}
_MEASURES = ("weight", "weights", "duration", "distance", "length", "cost", "count", "rssi")
_ROW_NUMBERS = ("", "edge", "edgeid", "unnamed0")
_MOST_COLUMNS = 12  # among which the cells are searched for the two ends


def is_time(cell: str) -> bool:
    """Whether a cell is a date or a time of day."""
    return is_likely_date(cell) or is_clock(cell)


def is_clock(cell: str) -> bool:
    """Whether a cell is a time of day alone."""
    return ":" in cell and clock_seconds(cell) is not None


def named_ends(table: Table, among: Sequence[int] | None = None) -> list[int]:
    """The two columns whose headers say that they are the ends of a link; or none."""
    names = [
        simplified(x) if among is None or i in among else "" for i, x in enumerate(table.header)
    ]
    for rank, headers in enumerate(_ENDS):
        found = [[i for i, x in enumerate(names) if x in side.split()] for side in headers]
        if all(found):
            return [found[0][0], found[1][0]]
        for index, name in enumerate(names if rank == 0 else ()):
            for one, other in _TWINS.items():
                if match := re.fullmatch(rf"({_NOUNS}){one}(id)?|{one}((?:{_NOUNS})(?:id)?)", name):
                    twin = f"{match[1]}{other}{match[2] or ''}" if match[1] else other + match[3]
                    if twin in names:
                        return [index, names.index(twin)]
    return []


def find_ends(columns: Columns, *, timed: bool = False) -> None:
    """Settle `source` and `target`. If `timed`, some other column must be able to hold times."""
    table = columns.table
    people = [i for i in columns.free if not _holds_times(table, i)]
    if "source" in columns or "target" in columns:
        for role, headers in zip(("source", "target"), _ENDS[0], strict=True):
            columns.by_header(role, headers.split())
            rest = [i for i in people if i in columns.free]
            columns.choose(role, rest, f"does not say which column is the {role}")
        return
    # With no other columns to choose from, what is headed as a node is one, even if it is a date.
    ends = named_ends(table, people if len(people) > 1 else columns.free)
    if not ends:
        ends = list(_by_cells(columns, _may_be_people(table, people), timed))
    rest = [i for i in _may_be_people(table, people) if i not in ends]
    # Numbers under `start` and `end` may be nodes or times, and so may those under a late `from`.
    usual = simplified(table.label(ends[0])) == "from"
    if len(rest) > 1 and (rest[1] < ends[0] or not usual) and _is_spell(table, *ends):
        raise _which_ends(columns, [(rest[0], rest[1]), (ends[0], ends[1])])
    columns.take(source=ends[0], target=ends[1])


def find_times(columns: Columns) -> None:
    """Settle `time`, or `start` and `end`, once the two people are known."""
    table = columns.table
    stated = [role for role in ("time", "start", "end") if role in columns]
    if stated in (["time"], ["start", "end"]):
        return
    fitting = [i for i in columns.free if _may_be_time(table, i)]
    if stated:
        if "time" in stated:
            raise columns.doubt("is given both ::time= and a start or an end. Give one", [])
        for role in ("start", "end"):
            columns.choose(role, fitting, f"does not say which column is the {role}")
        return
    starts, stops = ([i for i in fitting if words(table.label(i)) & x] for x in (_STARTS, _STOPS))
    times = [i for i in fitting if _holds_times(table, i) or _is_headed_time(table, i)]
    times = times or [i for i in fitting if not _is_measure(table, i)]
    if len(starts) == len(stops) == 1 and starts != stops:
        columns.take(start=starts, end=stops)
    elif len(times) == 1 or (
        [table.holds(is_clock, i) for i in times] in ([0, 1], [1, 0])
        and all(_holds_times(table, i) for i in times)
    ):
        columns.take(time=times)  # one column, or a date and its time of day
    elif not table.header and times == [0, 1] and _in_order(table, 0, 1):
        columns.take(start=0, end=1)
    elif not fitting:
        raise columns.doubt("has no column of times beside its two people", [])
    else:
        times = times or fitting
        readings: list[Reading] = [{"time": i} for i in times]
        readings += [{"start": a, "end": b} for a, b in pairwise(times)]
        raise columns.doubt("does not say which column holds the time", readings)


def time_columns(columns: Columns) -> list[int]:
    """The columns without a role that plainly hold times."""
    table = columns.table
    return [i for i in columns.free if _holds_times(table, i) or _is_headed_time(table, i)]


def likeness(table: Table, pair: Pair) -> float:
    """From 0 to 1, how much two columns look like the ends of links.

    The ends share their names, yet hardly ever within one row. Columns that share values for
    another reason, such as two people's classes, agree in a row at least as often as by chance.
    """
    one, other = map(table.column, pair)
    left, right = Counter(filter(None, one)), Counter(filter(None, other))
    by_chance = sum(count * right[name] for name, count in left.items()) / len(one)
    return 0.0 if _loops(table, pair) > by_chance / 3 else overlap(table, pair)


def _by_cells(columns: Columns, people: list[int], timed: bool) -> Pair:
    """The first two columns that can hold people, unless the cells speak for another pair."""
    table = columns.table
    if len(people) < 2:
        problem = "has no two columns of nodes: the rest holds weights, times or the like"
        raise _which_ends(columns, list(pairwise(columns.free)), problem)
    pairs = list(combinations(people[:_MOST_COLUMNS], 2))
    if timed and not {"time", "start", "end"} & set(columns.roles):
        clocks = {i for i in columns.free if _may_be_time(table, i) and not _is_measure(table, i)}
        pairs = [pair for pair in pairs if clocks - set(pair)] or pairs
    if len(pairs) == 1:
        return pairs[0]
    numeric = {i: table.holds(is_number, i) for i in people[:_MOST_COLUMNS]}
    alike = [pair for pair in pairs if numeric[pair[0]] == numeric[pair[1]]]
    scores = {pair: likeness(table, pair) if pair in alike else 0.0 for pair in pairs}
    first = pairs[0]
    if timed:
        best = [pair for pair in alike or pairs if 2 * scores[pair] >= max(scores.values())]
        if len(best) > 1:
            raise _which_ends(columns, best)
        return best[0]

    rising, apart = _rising(table, first[0]), overlap(table, first) < 0.1
    later = [pair for pair in alike if first[0] not in pair]
    # A few small weights pass for names by chance, so numbers need more rows than words do.
    strong = [x for x in pairs if scores[x] >= 0.5 and len(table.rows) >= 30]
    plain = [x for x in pairs if x in strong or (scores[x] >= 0.1 and not numeric[x[0]])]
    rivals = [pair for pair in plain if scores[pair] >= 2 * scores[first]]
    if rising and not rivals:  # so the first column may hold times, or number the links
        repeats = len({*zip(*map(table.column, first), strict=True)}) < len(table.rows)
        serial = rising[-1] - rising[0] + 1 == len(rising) == len(table.rows)
        least = 0.25 if repeats or serial else max(0.25, 1.2 * scores[first])
        few = len(table.rows) < 10 and not apart and not repeats
        rivals = [pair for pair in later if scores[pair] >= least and not few]
        if repeats and _loops(table, first):  # as times and names coincide by chance
            rivals = rivals or [x for x in later[:1] if numeric[x[0]] and not _loops(table, x)]
    if not rivals and apart and (_ticks(rising) or (first not in alike and numeric[first[0]])):
        rivals = [pair for pair in later if pair[1] == pair[0] + 1][:1]
    if len(rivals) == 1 and rivals[0] in strong and rivals[0] in later and rising and apart:
        return rivals[0]
    if rivals:
        raise _which_ends(columns, [*sorted(rivals, key=lambda pair: -scores[pair]), first])
    beyond = table.column(first[1] + 1) if table.separator == " " and not table.header else []
    if not all(is_number(cell) or is_time(cell) for cell in set(beyond) - {""}):
        raise _which_ends(columns, [first])
    return first


def _which_ends(columns: Columns, pairs: Sequence[Pair], problem: str = "") -> ValueError:
    problem = problem or "does not say which two columns are linked"
    if columns.table.separator == " " and not all(map(is_number, columns.table.rows[0])):
        problem += ". Names that hold spaces cannot be told apart without commas"
    return columns.doubt(problem, [{"source": a, "target": b} for a, b in pairs])


def _may_be_people(table: Table, columns: Sequence[int]) -> list[int]:
    """Without the columns whose headers or fractions say otherwise, as far as two are left."""
    kept = [i for i in columns if i not in table.find(["weight"])]
    for says_otherwise in (_is_measure, _is_headed_time, _holds_fractions):
        others = [i for i in kept if not says_otherwise(table, i)]
        kept = others if len(others) > 1 else kept
    return kept


def _holds_times(table: Table, index: int) -> bool:
    """Eight digits are a date only where two other columns are left for the people."""
    return table.holds(is_time, index) and (
        len(table.rows[0]) > 2 or not table.holds(is_number, index)
    )


def _may_be_time(table: Table, index: int) -> bool:
    return table.holds(is_number, index) or table.holds(is_time, index)


def _is_headed_time(table: Table, index: int) -> bool:
    return bool(words(table.label(index)) & _TIMES) or index in table.find(_WHOLE_TIMES)


def _is_measure(table: Table, index: int) -> bool:
    return index in table.find(_MEASURES) or (index == 0 and 0 in table.find(_ROW_NUMBERS))


def _holds_fractions(table: Table, index: int) -> bool:
    """Names such as 1.10 are told from measurements by turning up in another column too."""
    if not table.holds(lambda cell: re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*([eE].*)?", cell), index):
        return False
    return not any(likeness(table, (index, i)) > 0.1 for i in range(3) if i != index)


def _is_spell(table: Table, start: int, end: int) -> bool:
    headed = words(table.label(start)) & _STARTS and words(table.label(end)) & _STOPS
    alone = all(len(words(table.label(i)) - _TIMES) == 1 for i in (start, end))
    return bool(headed) and alone and _in_order(table, start, end)


def _in_order(table: Table, start: int, end: int) -> bool:
    """Whether both columns hold plain numbers, and no row's first is above its second."""
    rows = zip(table.column(start), table.column(end), strict=True)
    try:
        return all(float(a) <= float(b) for a, b in rows if a and b)
    except ValueError:
        return False


def overlap(table: Table, pair: Pair) -> float:
    """The share of two columns' values that are in both."""
    left, right = (set(table.column(index)) - {""} for index in pair)
    return len(left & right) / max(len(left | right), 1)


def _loops(table: Table, pair: Pair) -> int:
    return sum(a == b != "" for a, b in zip(*map(table.column, pair), strict=True))


def _rising(table: Table, index: int) -> list[float]:
    """A column's distinct numbers, if they rise and never fall; otherwise none."""
    try:
        values = list(map(float, table.column(index)))
    except ValueError:
        return []
    return (
        list(dict.fromkeys(values)) if values == sorted(values) and values[0] < values[-1] else []
    )


def _ticks(values: list[float]) -> bool:
    """Whether rising numbers are Unix times, or a clock's that is read every so many seconds."""
    if len(values) < 3 or not all(value.is_integer() for value in values):
        return False
    step = math.gcd(*(int(b - a) for a, b in pairwise(values)))
    return step >= 5 or any(
        1e9 * unit <= values[0] <= values[-1] < 2.2e9 * unit for unit in (1, 1e3)
    )
