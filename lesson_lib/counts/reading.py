"""A learner's own counts."""

from __future__ import annotations

import datetime
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from lesson_lib._arguments import MAX_WHOLE, Integers
from lesson_lib.data import _periods, _shapes
from lesson_lib.data._rows import key, quoted
from lesson_lib.data._selecting import matching_rows, row_as_column
from lesson_lib.data.table import DataTable, Source, read_table

MAX_OBSERVATIONS = 10_000_000  # that a frequency table may stand for


def read_counts(
    path: Source,
    column: str | None = None,
    *,
    date: str | None = None,
    period: str = "day",
    missing: str | None = None,
    dayfirst: bool | None = None,
    where: Mapping[str, Any] | None = None,
    frequency: str | None = None,
    row: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Integers:
    r"""One count for each period, from a table of your own.

    Taught in part 2.5, which ranks orders for such counts, and in "Your own data" after it.

    - `path`: a CSV, TSV or xlsx file, or a pandas DataFrame
    - `column`: the values; it may be left out if only one column is numeric
    - `date`: a column of dates, so that `column` is summed for each period, in date order. Without
      `column` the rows are counted, unless each date has one row and one number.
    - `period`: "day", "week" (from Monday) or "month"
    - `missing`: what a period with no row means: "zero", or "skip" to leave it out
    - `dayfirst`: whether 01/03/2024 is in March, where the dates themselves do not show it
    - `where`: the rows to keep, such as {"item": "bun"} or {"item": ["bun", "roll"]}
    - `frequency`: a column that says how often each value occurred
    - `row`: the first cell of the row to read, where the periods run across the page
    - `sheet`, `encoding`, `decimal`: as in `lesson_lib.data.read_table`

    A table that seems to need one of these gets a warning. The size limits and the errors are those
    of `read_table`.

    By hand: this log sold 2 + 3 on the first day, nothing on the second and 4 on the third.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "sales.csv")
    ...     _ = path.write_text("day,sold\n2024-03-01,2\n2024-03-01,3\n2024-03-03,4")
    ...     read_counts(path, "sold", date="day", missing="zero")
    array([5, 0, 4])
    """
    named = {"column": column, "date": date, "frequency": frequency, "row": row}
    _check(named, period, missing, dayfirst, where)
    names = [name for name in (column, date, frequency, *(where or ())) if name is not None]
    whole = read_table(path, names, sheet=sheet, encoding=encoding, decimal=decimal)
    table = matching_rows(whole, where) if where else whole
    if row is not None:
        table, column = row_as_column(table, row), row
    if date is not None:
        return _dated(table, whole, column, date, frequency, period, missing, dayfirst)
    if column is None:
        column = _only_numeric(table, names)
    values = table.counts(column)
    if frequency is not None:
        often = table.counts(frequency)
        if not 1 <= (size := sum(often.tolist())) <= MAX_OBSERVATIONS:
            raise ValueError(
                f"{table.source}: frequency={quoted(frequency)} adds up to {size:,} observations, "
                f"and must give 1 to {MAX_OBSERVATIONS:,}"
            )
        return np.repeat(values, often.astype(np.intp))
    if row is None and (doubt := _shapes.doubt(table, column, values.tolist())):
        warnings.warn(
            f"{table.source}: each row of column {column!r} was read as one count, but {doubt}.",
            stacklevel=2,
        )
    return values


def _check(
    named: dict[str, str | None], period: str, missing: str | None, dayfirst: Any, where: Any
) -> None:
    for argument, name in named.items():
        if not isinstance(name, str | None):
            raise ValueError(f"{argument} must be a name from the table, in quotes; got {name!r}")
    given = {argument: key(name) for argument, name in named.items() if name is not None}
    if "row" in given and len(given) > 1:
        raise ValueError("row cannot be combined with column, date or frequency")
    if len(set(given.values())) < len(given):
        raise ValueError(f"{' and '.join(given)} must name different columns")
    if period not in _periods.PERIODS:
        raise ValueError(f'period must be "day", "week" or "month", got {period!r:.60}')
    if missing not in (None, "zero", "skip"):
        raise ValueError(f'missing must be "zero" or "skip", got {missing!r:.60}')
    if "date" not in given and (period, missing, dayfirst) != ("day", None, None):
        raise ValueError("period, missing and dayfirst need date=..., the name of the date column")
    if where is not None and not (
        isinstance(where, Mapping) and all(isinstance(name, str) for name in where)
    ):
        raise ValueError(f'where must be like {{"item": "bun"}}, got {where!r:.60}')


def _numeric(table: DataTable, taken: list[str]) -> list[str]:
    return [name for name in table.numeric_columns() if key(name) not in map(key, taken)]


def _only_numeric(table: DataTable, taken: list[str]) -> str:
    candidates = _numeric(table, taken)
    if not candidates:
        raise ValueError(
            f"{table.source}: no column holds numbers; to count the rows of a log for each day, "
            "name its dates with date=..."
        )
    if len(candidates) > 1:
        raise ValueError(
            f"{table.source}: several columns hold numbers, {candidates!r:.300}; choose one with "
            "column=... For a log add date=..., for a frequency table add frequency=..., and if "
            "the periods run across the page use row=... instead"
        )
    return candidates[0]


def _dated(
    table: DataTable,
    whole: DataTable,
    column: str | None,
    date: str,
    frequency: str | None,
    period: str,
    missing: str | None,
    dayfirst: bool | None,
) -> Integers:
    days, file_days = _days(table, whole, date, period, dayfirst)
    if column is None and frequency is None:
        column = _implied_column(table, date, days, len(set(file_days)) == len(file_days))
    values = [1] * len(days)
    for name in (column, frequency):
        if name is not None:
            values = [a * b for a, b in zip(values, table.counts(name).tolist(), strict=True)]
    sums = _periods.sum_by_period(
        days, values, period, missing, file_days=file_days, source=table.source
    )
    if max(sums) > MAX_WHOLE:
        raise ValueError(f"{table.source}: the sum for one {period} passes the limit of 1e15")
    return np.array(sums, dtype=np.int64)


def _days(
    table: DataTable, whole: DataTable, date: str, period: str, dayfirst: bool | None
) -> tuple[list[datetime.date], list[datetime.date]]:
    """The dates of the rows kept, and of the whole file, which may settle their order."""
    try:
        file_days = whole.dates(date, dayfirst=dayfirst, period=period)
    except ValueError:  # perhaps only in a row that was filtered out
        whole, file_days = table, table.dates(date, dayfirst=dayfirst, period=period)
    by_row = dict(zip(whole.row_numbers, file_days, strict=True))
    return [by_row[number] for number in table.row_numbers], file_days


def _implied_column(
    table: DataTable, date: str, days: list[datetime.date], one_row_a_date: bool
) -> str | None:
    """The values of a plain series, where counting rows could only give ones and zeros."""
    numeric = [name for name in _numeric(table, [date]) if not _shapes.is_serial(name)]
    if one_row_a_date and len(numeric) == 1:
        return numeric[0]
    likely = [name for name in numeric if _shapes.is_amount(name) or len(set(days)) == len(days)]
    if likely:
        warnings.warn(
            f"{table.source}: the rows were counted; to add up {likely[0]!r} instead, pass "
            f"column={quoted(likely[0])}.",
            stacklevel=4,
        )
    return None
