"""Which columns of a case table hold the cases, and which tell its series apart."""

import re
from collections.abc import Sequence
from typing import Any

from ...tables.cells import Table, simplified, words
from ...tables.numbers import is_number
from ...tables.roles import Columns, Reading

_CASES = {"case", "cases", "incidence", "count", "counts", "confirmed", "infections", "reported"}
_CASES |= {"notifications", "casos", "cas", "fälle", "casi"}
_PEOPLE = {"pop", "popn", "population", "populations", "inhabitants", "residents", "denominator"}
_PEOPLE |= {"einwohner", "bevölkerung", "población", "poblacion", "habitants", "população"}
_MEASURES = {"rate", "rates", "percent", "pct", "ratio", "proportion", "share", "average", "avg"}
_MEASURES |= {"mean", "smoothed", "latitude", "longitude", "id", "code", "fips", "unnamed"}
_MEASURES |= {"births", "susceptible", "susceptibles"}
# Only as a whole header: "Long Island" and "age 5–9" may well head cases.
_ALONE = {"lat", "lon", "long", "lng", "index", "age", "census", "people"}
_ALONE |= {"ward", "room", "bed", "zip", "zipcode", "postcode", "weight", "height", "temperature"}
_OUTCOMES = {"death", "deaths", "dead", "died", "recovered", "recoveries", "tests", "tested"}
# These count a case again in every period.
_OUTCOMES |= {"active", "prevalence", "bed", "beds", "convalescent", "occupancy"}
_NEW = {"new", "daily", "weekly", "monthly", "incidence", "incident", "nuevos", "neue", "nuovi"}
_NUMBERING = {"id", "no", "nr", "num", "number"}
_TOTALS = {"total", "totals", "tot", "subtotal", "sum", "overall", "gesamt", "insgesamt", "summe"}
_WHOLES = {"all", "world", "worldwide", "global", "national", "nationwide", "both", "bothsexes"}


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


def says_new(name: str) -> bool:
    """Whether a header says that its counts are those of one period."""
    return bool(words(name) & _NEW)


def says_not_cases(name: str) -> bool:
    """Whether a header names a population, a rate, a code or the like."""
    per_head = re.search(r"%|per[ _]?(\d|capita|million|thousand|hundred)", name.lower())
    return bool(words(name) & (_PEOPLE | _MEASURES) or per_head or simplified(name) in _ALONE)


def says_other_people(name: str) -> bool:
    """Whether a series of a long table is called the population, deaths or the like."""
    return any(simplified(part) in _PEOPLE | _OUTCOMES for part in name.split(" / "))


def count_candidates(table: Table, free: Sequence[int], *, any_people: bool) -> list[int]:
    """The columns of numbers that nothing marks as other than cases, or than `any_people`."""
    return [
        i
        for i in free
        if table.holds(is_number, i)
        and not says_not_cases(table.label(i))
        and (any_people or not words(table.label(i)) & _OUTCOMES)
        and not (i == 0 and table.header[:1] == ("",))  # the row numbers of R and pandas
    ]


def find_counts(columns: Columns, candidates: Sequence[int], cumulative: bool | None) -> None:
    """Settle the one column of cases."""
    label = columns.table.label
    likely = [i for i in candidates if words(label(i)) & _CASES] or list(candidates)
    if len(likely) == 2:  # new cases beside their running total
        running = [i for i in likely if says_cumulative(label(i))]
        new = [i for i in likely if says_new(label(i))]
        if len(running) == 1 or len(new) == 1:
            total = running or [i for i in likely if i not in new]
            likely = [i for i in likely if (i in total) == bool(cumulative)]
    if len(likely) == 1:
        return columns.take(cases=likely)
    problem = "could have its cases in several columns. Name one, or a pattern such as district*"
    if not candidates:
        problem = "has no column that looks like counts of new cases"
        numeric = [i for i in columns.free if columns.table.holds(is_number, i)]
        candidates = [i for i in numeric if i or columns.table.header[:1] != ("",)]
    readings: list[Reading] = [{"cases": i} for i in candidates]
    described = any(not columns.table.holds(is_number, i) for i in columns.free)
    could_count = len(likely) > 3 or any(words(label(i)) & _CASES for i in likely)
    if "time" in columns and not could_count and (described or len(candidates) != 1):
        problem += ". If it is a line list, count the rows of each date with line_list=True"
        readings.append({"line_list": "yes"})
    raise columns.doubt(problem, readings)


def refuse_line_list(columns: Columns, times: Sequence[Any], groups: Sequence[int]) -> None:
    """Where each row is a case, its numbers are no counts, even if nothing else could be."""
    table, counts = columns.table, columns["cases"]
    said = words(table.label(counts))
    numbered = table.column(counts) == [str(number + 1) for number in range(len(times))]
    suspect = said - _NUMBERING == {"case"} and len(times) > 3 and numbered
    if not said & (_CASES | _NEW | _TOTALS | {"n", "value", "freq"}):
        repeats = len(set(zip(times, *map(table.column, groups), strict=True))) < len(times)
        for index in columns.free:
            header = words(table.label(index))
            of_people = header & {"case", "patient", "person"} and header & _NUMBERING
            if of_people or (repeats and header & (_NUMBERING | {"name"})):
                suspect |= len(set(table.column(index))) == len(times) > 1
    if suspect:
        problem = "seems to number the cases, one in each row. Count the rows with line_list=True"
        raise columns.doubt(problem, [{"line_list": "yes"}, {"cases": counts}])


def find_groups(table: Table, times: Sequence[Any], free: Sequence[int]) -> list[int]:
    """Where times repeat, the columns of names that tell the rows of one time apart."""
    texts = [i for i in free if table.sample(i) and not table.holds(is_number, i)]
    codes = [i for i in free if words(table.label(i)) & {"id", "code", "fips", "age"}]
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
