"""Lists of sites: the published 30, or a reader's own from a file."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lesson_lib._arguments import Floats
from lesson_lib.data._columns import read_columns
from lesson_lib.data._rows import key, quoted
from lesson_lib.data.table import DataTable, Source
from lesson_lib.recruitment.trial import site_rates

_LIKE_A_DATE = 30_000  # 1982 to a spreadsheet, or 82 years into a trial
_ANTIBIOTIC_TRIAL = {
    "Latvia": (0.02, 0.04, 0.05, 0.08),
    "Russia": (0.03, 0.06, 0.06, 0.28),
    "Ukraine": (0.02, 0.04, 0.05, 0.06),
    "United States": (0.03, 0.04, 0.05, 0.06, 0.08, 0.08, 0.11, 0.11, 0.14, 0.14, 0.16, 0.18),
    "Poland": (0.01, 0.02, 0.04, 0.04, 0.04, 0.06),
}


@dataclass(frozen=True, eq=False)
class Sites:
    """A trial's sites, each in the same place in all three lists.

    - `names`: what each site is called.
    - `rates`: λ_i, in patients a day.
    - `opens`: o_i, the day on which each opens, or None if that is not known.
    """

    names: list[str]
    rates: Floats
    opens: Floats | None = None


def antibiotic_sites() -> Sites:
    """The 30 sites of a Phase III trial of an antibiotic, in patients a day.

    The rates are Table 4.3 of Ninh (2015), who credits Fleischhacker and others (2014).

    Taught in part 5.1.

    >>> sites = antibiotic_sites()
    >>> sites.names[7], float(sites.rates[7])
    ('Russia 4', 0.28)
    """
    rates = {
        f"{country} {number}": rate
        for country, group in _ANTIBIOTIC_TRIAL.items()
        for number, rate in enumerate(group, 1)
    }
    return Sites(list(rates), np.array(list(rates.values())))


def read_sites(
    path: Source,
    *,
    columns: Mapping[str, str] | None = None,
    dayfirst: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Sites:
    """The columns `site`, `rate` and, if it is there, `opens`, with one row for each site.

    `rate` is λ_i, in patients a day, and must suit a `Trial`. `opens` is o_i: a day number, or a
    date, which is counted from the earliest.

    - `path`: a CSV, TSV or xlsx file.
    - `columns`: the file's own names for the columns, as in `{"site": "Centre"}`.
    - `dayfirst`: whether 01/03/2024 is in March.
    - `sheet`, `encoding`, `decimal`: as for `lesson_lib.data.read_table`, whose size limits and
      errors apply too.

    Taught in part 5.8.
    """
    table = read_columns(
        path, ["site", "rate"], ["opens"], columns, sheet=sheet, encoding=encoding, decimal=decimal
    )
    names, rates = table.names("site"), table.numbers("rate", least=0)
    try:
        rates = site_rates(rates)
    except ValueError as error:
        raise ValueError(f"{table.source}: {error}") from None
    return Sites(names, rates, _opening_days(table, dayfirst))


def _opening_days(table: DataTable, dayfirst: bool | None) -> Floats | None:
    if not table.has("opens"):
        for name in table.columns:
            if re.search(r"\b(open|start|activat)|first day", key(name)):
                warnings.warn(
                    f"{table.source}: column {name!r} is not used. If it says when each site "
                    f'opens, pass columns={{"opens": {quoted(name)}}}.',
                    stacklevel=3,
                )
        return None
    if not any(re.search(r"\d[-/ ]|\d\.\d+\.|^\d{8}$", text) for text in table.text("opens")):
        numbers = table.numbers("opens", least=0)
        if numbers.max() >= _LIKE_A_DATE:
            raise ValueError(
                f"{table.source}: the opening day {numbers.max():g} looks like a spreadsheet's "
                "number for a date; format that column as dates, or count days from the start"
            )
        return numbers
    days = table.dates("opens", dayfirst=dayfirst)
    first = min(days)
    return np.array([(day - first).days for day in days], dtype=float)
