"""Which columns of a case table hold the cases, and which tell its series apart."""

import fnmatch
import re
from collections.abc import Sequence
from typing import Any

from ....specs.core.errors import InputError, brief, suggest
from ...tables.cells import Table, cell_text, simplified
from ...tables.numbers import is_number
from .case_times import mostly, sample

_CASES = {"case", "cases", "incidence", "count", "counts", "confirmed", "infections", "reported"}
_CASES |= {"notifications", "casos", "cas", "fälle", "casi"}
_PEOPLE = {"pop", "popn", "population", "populations", "inhabitants", "residents", "denominator"}
_PEOPLE |= {"einwohner", "bevölkerung", "población", "poblacion", "habitants", "população"}
_MEASURES = {"rate", "rates", "percent", "pct", "ratio", "proportion", "share", "average", "avg"}
_MEASURES |= {"mean", "smoothed", "latitude", "longitude", "id", "code", "fips", "unnamed"}
_MEASURES |= {"births", "susceptible", "susceptibles"}
# Only as a whole header: "Long Island" and "age 5–9" may well head cases.
_ALONE = {"lat", "lon", "long", "lng", "index", "age", "census", "people"}
_OUTCOMES = {"death", "deaths", "dead", "died", "recovered", "recoveries", "tests", "tested"}
_OUTCOMES |= {"active", "prevalence"}  # these count a case again in every period
_TOTALS = {"total", "totals", "tot", "subtotal", "sum", "overall", "gesamt", "insgesamt", "summe"}
_WHOLES = {"all", "world", "worldwide", "global", "national", "nationwide", "both", "bothsexes"}


def words(name: str) -> set[str]:
    """The words of a header, also where it is written as "NewCases" or "pop2020"."""
    return set(re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()))


def says_total(name: str) -> bool:
    """Whether a column or a group, or a part of its name, is called the sum of others."""
    kinds = "age|agegroup|sexe|region|area|state|countrie|countie|district|province|town|case"
    parts = map(simplified, name.split(" / "))
    whole = any(part in _WHOLES or re.fullmatch(f"all({kinds})s", part) for part in parts)
    return whole or bool(words(name) & _TOTALS)


def says_cumulative(name: str) -> bool:
    """Whether a header says that its counts are running totals."""
    return any(
        word == "cum" or word.startswith(("cumul", "kumul", "acumul")) for word in words(name)
    )


def says_not_cases(name: str) -> bool:
    """Whether a header names a population, a rate, a code or the like."""
    per_head = re.search(r"%|per[ _]?(\d|capita|million|thousand|hundred)", name.lower())
    return bool(words(name) & (_PEOPLE | _MEASURES) or per_head or simplified(name) in _ALONE)


def says_other_people(name: str) -> bool:
    """Whether a series of a long table is called the population, deaths or the like."""
    return any(simplified(part) in _PEOPLE | _OUTCOMES for part in name.split(" / "))


def is_pattern(name: Any) -> bool:
    """Whether a column is asked for with wildcards."""
    return isinstance(name, str) and bool(set(name) & set("*?"))


def label(table: Table, index: int) -> str:
    """A column's header, or else its number from 1."""
    return (table.header[index] if index < len(table.header) else "") or f"column {index + 1}"


def named_columns(table: Table, wanted: Any, option: str, among: Sequence[int] = ()) -> list[int]:
    """The columns that headers, numbers from 1 or patterns name. A pattern picks from `among`."""
    width = table.width
    found: list[int] = []
    for item in wanted if isinstance(wanted, list | tuple) else [wanted]:
        name = cell_text(item).strip()
        matches = [i for i, header in enumerate(table.header) if header == name]
        if not matches and is_pattern(name):
            pattern = name.casefold()
            matches = [i for i in among if fnmatch.fnmatchcase(label(table, i).casefold(), pattern)]
        elif len(matches := matches or table.find([name])) > 1:
            raise InputError(
                f"{table.source} has {len(matches)} columns called {brief(name)}. Give `{option}` "
                f"the number of one: {', '.join(str(i + 1) for i in matches)}."
            )
        if not matches and re.fullmatch(r"[0-9]{1,9}", name) and 1 <= int(name) <= width:
            matches = [int(name) - 1]
        if not matches:
            hint = suggest(name, table.header) if table.header else f"Give one from 1 to {width}."
            raise InputError(f"{table.source} has no column {brief(name)} for `{option}`. {hint}")
        found += matches
    if not found:
        raise InputError(f"`{option}` is empty. Name a column, or leave it out.")
    return list(dict.fromkeys(found))


def count_candidates(table: Table, free: Sequence[int]) -> list[int]:
    """The columns of numbers that nothing marks as other than cases."""
    return [
        i
        for i in free
        if mostly(is_number, sample(table, i))
        and not says_not_cases(label(table, i))
        and not words(label(table, i)) & _OUTCOMES
        and not (i == 0 and table.header[:1] == ("",))  # the row numbers of R and pandas
    ]


def find_counts(table: Table, candidates: Sequence[int], cumulative: bool | None) -> int:
    """The one column of cases, or an error that lists the candidates."""
    if not candidates:
        columns = f" Its columns are {brief(list(table.header))}." if table.header else ""
        raise InputError(
            f"{table.source} has no column that looks like counts of cases.{columns} "
            "Name one with `column` (--column)."
        )
    likely = [i for i in candidates if words(label(table, i)) & _CASES] or list(candidates)
    if len(likely) == 2:  # new cases beside their running total
        running = [i for i in likely if says_cumulative(label(table, i))]
        new = [i for i in likely if words(label(table, i)) & {"new", "daily", "weekly"}]
        if len(running) == 1 or len(new) == 1:
            total = running or [i for i in likely if i not in new]
            likely = [i for i in likely if (i in total) == bool(cumulative)]
    if len(likely) == 1:
        return likely[0]
    names = [repr(label(table, i)) if table.header else str(i + 1) for i in candidates]
    listed = names if len(names) <= 12 else [*names[:5], f"… ({len(names) - 10} more)", *names[-5:]]
    raise InputError(
        f"{table.source}: the cases could be in any of the columns {', '.join(listed)}. Name one "
        "or several with `column` (--column), which also takes a pattern such as 'district*'."
    )


def find_groups(table: Table, times: Sequence[Any], free: Sequence[int]) -> list[int]:
    """Where times repeat, the columns of names that tell the rows of one time apart."""
    texts = [i for i in free if (cells := sample(table, i)) and not mostly(is_number, cells)]
    codes = [i for i in free if words(label(table, i)) & {"id", "code", "fips", "age"}]
    chosen: list[int] = []
    distinct = len(set(times))
    if distinct == len(times):
        return chosen
    columns = {i: table.column(i) for i in dict.fromkeys([*texts, *codes])}
    # A remark or a serial number also tells rows apart, but a series' name comes again and again.
    columns = {i: cells for i, cells in columns.items() if 3 * len(set(cells)) <= 2 * len(cells)}
    while columns:
        key = [times, *(table.column(i) for i in chosen)]
        counts = {i: len(set(zip(*key, cells, strict=True))) for i, cells in columns.items()}
        best = max(counts, key=counts.__getitem__)
        if counts[best] <= distinct + len(times) // 100:
            break
        chosen.append(best)
        distinct = counts[best]
        del columns[best]
    return sorted(chosen)
