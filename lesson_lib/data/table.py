"""One reader for learners' files and DataFrames. docs/data-files.md lists what it accepts."""

from __future__ import annotations

import datetime
import math
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from lesson_lib._arguments import MAX_WHOLE, Floats, Integers, is_pandas
from lesson_lib.data._dates import DateError, read_dates
from lesson_lib.data._delimited import split_rows
from lesson_lib.data._examples import file_or_example
from lesson_lib.data._frame import frame_rows
from lesson_lib.data._header import split_header
from lesson_lib.data._numbers import MARKS, possible_marks, readings, resembles_number
from lesson_lib.data._rows import MAX_BYTES, UNCALCULATED, Cell, Row, as_text, check_size, key
from lesson_lib.data._totals import SURE, summary_rows


class Frame(Protocol):
    """A pandas DataFrame or Series."""

    def to_numpy(self) -> Any: ...


Source = str | os.PathLike[str] | Frame


@dataclass(frozen=True)
class DataTable:
    """A table from `read_table`. Columns are found by name, whatever the case and spacing.

    Cells are checked when their column is asked for, so a fault in another column does no harm.
    """

    columns: tuple[str, ...]
    source: str  # what messages call the table
    _rows: list[Row] = field(repr=False)
    _separator: str | None = field(repr=False)  # None for a workbook
    _decimal: str | None = field(repr=False)
    _guessed_encoding: str | None = field(repr=False)
    aliases: Mapping[str, str] = field(default_factory=dict, repr=False)  # our names for columns

    @property
    def row_numbers(self) -> list[int]:
        return [row.number for row in self._rows]

    def has(self, column: str) -> bool:
        return bool(self._matches(column))

    def cells(self, index: int) -> list[str]:
        """The column at this position as unchecked text."""
        return [as_text(row.cell(index)) for row in self._rows]

    def dates(
        self, column: str, *, dayfirst: bool | None = None, period: str = "day"
    ) -> list[datetime.date]:
        """The column as dates. A whole week or month is its first day, and must be the `period`."""
        if not isinstance(dayfirst, bool | None):
            raise ValueError(f"dayfirst must be True or False, got {dayfirst!r:.60}")
        index = self._index(column)
        try:
            days = read_dates([as_text(cell) for cell in self._filled_cells(index)], dayfirst)
        except DateError as error:
            raise self._fault(self._rows[error.position], index, str(error)) from None
        for row, (_, unit) in zip(self._rows, days, strict=True):
            if unit not in ("day", period):
                problem = f'is a whole {unit}; give the day, or read counts with period="{unit}"'
                raise self._fault(row, index, problem)
        return [day.start for day in days]

    def numeric_columns(self) -> list[str]:
        """The names of the columns in which some cell is a number, with or without a unit."""
        return [name for index, name in enumerate(self.columns) if self._is_numeric(index)]

    def text(self, column: str) -> list[str]:
        """The column as text. Warns if its letters depend on a guess at the encoding."""
        index = self._index(column)
        texts = [as_text(cell) for cell in self._filled_cells(index)]
        for row, text in zip(self._rows, texts, strict=True):
            if self._guessed_encoding and not text.isascii():
                warnings.warn(
                    f"{self.source}, row {row.number}: read {text!r}, guessing the encoding "
                    f"{self._guessed_encoding}. If that is wrong, pass encoding=... or save the "
                    "file as UTF-8.",
                    stacklevel=2,
                )
                break
        return texts

    def names(self, column: str) -> list[str]:
        """The column as text that names its rows, so that no two may be alike."""
        names, first_row = self.text(column), dict[str, int]()
        for row, name in zip(self._rows, names, strict=True):
            if (first := first_row.setdefault(key(name), row.number)) != row.number:
                problem = f"is already the name of row {first}; merge the rows or rename one"
                raise self._fault(row, self._index(column), problem)
        return names

    def numbers(self, column: str, *, least: float = -math.inf) -> Floats:
        """The column as finite numbers, none below `least`."""
        return self._numbers(self._index(column), least, whole=False)

    def _numbers(self, index: int, least: float, *, whole: bool) -> Floats:
        options = [readings(cell) for cell in self._filled_cells(index)]
        marks = frozenset(self._decimal or MARKS)
        for row, option in zip(self._rows, options, strict=True):
            if not option:
                is_formula = row.cell(index) == UNCALCULATED
                remedy = "; open the workbook in a spreadsheet program and save it" * is_formula
                raise self._fault(row, index, f"is not a number{remedy}")
            marks = marks.intersection(option)
            if not marks:
                rule = f"decimal={self._decimal!r}" if self._decimal else "the rows above"
                raise self._fault(row, index, f"does not use the decimal mark of {rule}")
        mark = min(marks) if len(marks) == 1 else self._settle_mark(index, options, whole)
        values = np.array([option[mark] for option in options])
        if (values < least).any():
            raise self._fault(self._rows[(values < least).argmax()], index, f"is below {least:g}")
        for position, problem in summary_rows(self._rows, values):
            fault = self._fault(self._rows[position], index, problem)
            if problem == SURE:
                raise fault
            warnings.warn(str(fault), stacklevel=3)
        return values

    def counts(self, column: str) -> Integers:
        """The column as whole numbers from 0 up."""
        values = self._numbers(self._index(column), 0, whole=True)
        wrong = (values != np.floor(values)) | (values > MAX_WHOLE)
        if wrong.any():
            row = self._rows[wrong.argmax()]
            problem = (
                "is not a whole number from 0 to 1e15; count in a smaller unit, such as tablets "
                "instead of packs, or round the column in the file"
            )
            raise self._fault(row, self._index(column), problem)
        return values.astype(np.int64)

    def _matches(self, column: str) -> list[int]:
        wanted = key(self.aliases.get(column, column))
        return [index for index, name in enumerate(self.columns) if key(name) == wanted]

    def _index(self, column: str) -> int:
        if not isinstance(column, str):
            raise ValueError(f"column must be a name such as {self.columns[-1]!r}, got {column!r}")
        found = self._matches(column)
        if len(found) != 1:
            raise ValueError(
                f"{self.source}: the header has {'more than one' if found else 'no'} column "
                f"{column!r}; its columns are {list(self.columns)!r:.300}"
            )
        return found[0]

    def _is_numeric(self, index: int) -> bool:
        return any(resembles_number(row.cell(index)) for row in self._rows)

    def _filled_cells(self, index: int) -> list[Cell]:
        cells = [row.cell(index) for row in self._rows]
        if "" in cells:
            raise self._fault(self._rows[cells.index("")], index, "is empty")
        return cells

    def _settle_mark(self, index: int, options: list[dict[str, float]], whole: bool) -> str:
        """Choose a decimal mark for a column that can be read with either."""
        doubtful = next((i for i, o in enumerate(options) if o["."] != o[","]), None)
        if doubtful is None:
            return "."
        row = self._rows[doubtful]
        evidence = {
            marks
            for other in range(len(self.columns))
            if len(marks := possible_marks(row.cell(other) for row in self._rows)) == 1
        }
        if len(evidence) == 1:
            return min(evidence.pop())
        counting = [mark for mark in MARKS if all(o[mark].is_integer() for o in options)]
        if whole and len(counting) == 1:
            if self._separator == "," and counting == [","]:
                problem = f"is read as {options[doubtful][',']:.0f}; decimal=',' confirms that"
                warnings.warn(str(self._fault(row, index, problem)), stacklevel=4)
            return counting[0]
        # Programs that separate with commas write decimal points, but not 1.000 beside 980.
        texts = [str(other.cell(index)) for other in self._rows]
        padded_unevenly = texts[doubtful].endswith("0") and any(x.isdigit() for x in texts)
        if self._separator == "," and "." in texts[doubtful] and not padded_unevenly:
            return "."
        low, high = sorted(options[doubtful].values(), key=abs)
        problem = f"could be {low:g} or {high:g}; name the decimal mark with decimal='.' or ','"
        raise self._fault(row, index, problem)

    def _refuse_shifted_rows(self) -> None:
        """A separator too many or too few moves every later cell into the wrong column.

        A short row may only have left out its empty cells, if the others suit their columns.
        """
        width = len(self.columns)
        last_numeric = max(filter(self._is_numeric, range(width)), default=-1)
        full = [row for row in self._rows if len(row.cells) > last_numeric][:1000]
        kinds = [
            {bool(readings(row.cell(index))) for row in full if row.cell(index) != ""}
            for index in range(last_numeric)
        ]
        for row in self._rows:
            slipped = len(row.cells) <= last_numeric and any(
                kinds[index] == {not readings(row.cells[index])} for index in row.filled
            )
            if slipped or (len(row.cells) > width and max(row.filled) >= width):
                raise ValueError(
                    f"{self.source}, row {row.number}: the row has {len(row.cells)} cell(s) and "
                    f"the header {width}; look for a missing value, a note, or a stray "
                    f"{self._separator!r} such as a decimal comma outside quotation marks"
                )

    def _fault(self, row: Row, index: int, problem: str) -> ValueError:
        cell = row.cell(index)
        shown = "the cell" if cell == "" else f"{as_text(cell)!r:.60}"
        place = f"{self.source}, row {row.number}, column {self.columns[index]!r}"
        return ValueError(f"{place}: {shown} {problem}")


def read_table(
    path: Source,
    columns: Sequence[str] = (),
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> DataTable:
    """Read a CSV, TSV or xlsx file of at most 5 MB, or a pandas DataFrame or Series.

    It may have 100,000 rows and a million cells below its header. `columns` names the columns that
    must be there, which also helps to find the header. `sheet`, `encoding` and `decimal` ("." or
    ",") settle what the file itself leaves open. A bad or ambiguous table raises a ValueError that
    names the row and the cause.
    """
    table = load_table(path, columns, sheet=sheet, encoding=encoding, decimal=decimal)
    for name in columns:
        table._index(name)
    return table


def load_table(
    path: Source,
    columns: Sequence[str],
    *,
    sheet: str | None,
    encoding: str | None,
    decimal: str | None,
) -> DataTable:
    """`read_table`, but `columns` only helps to find the header."""
    if isinstance(columns, str) or not all(isinstance(name, str) for name in columns):
        raise ValueError(f"columns must be a list of names, got {columns!r}")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', got {decimal!r}")
    if is_pandas(path, "DataFrame") or is_pandas(path, "Series"):
        if sheet is not None or encoding is not None:
            raise ValueError("sheet and encoding apply to a file, not to a pandas table")
        top, body = frame_rows(path)
        source = f"the {type(path).__name__}"
        return DataTable(tuple(map(as_text, top.cells)), source, body, None, decimal, None)
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be a file name or a pandas DataFrame, got {path!r:.60}")
    file, separator, guess = file_or_example(path), None, None
    try:
        raw = _load(file)
        # Imported here so that the models, which import this module, stay light.
        if raw.startswith(b"PK\x03\x04"):
            from lesson_lib.data._workbook import workbook_rows

            rows = workbook_rows(raw, sheet, columns)
        elif sheet is not None:
            raise ValueError(f"sheet={sheet!r} was given, but this is not a workbook")
        else:
            from lesson_lib.data._encoding import decode

            text, guess = decode(raw, encoding, columns)
            rows, separator = split_rows(text, columns)
        if not rows:
            raise ValueError("the file is empty")
        header, body = split_header(rows, columns)
        check_size(body)
    except ValueError as error:
        raise ValueError(f"{file.name}: {error}") from None

    # In a workbook no cell can slip sideways, so one beyond the header is just an unnamed column.
    width = max(max(row.filled) for row in [header or body[0], *([] if separator else body)]) + 1
    names = [as_text(header.cell(index)) if header else "" for index in range(width)]
    labels = tuple(name or f"column {number}" for number, name in enumerate(names, 1))
    table = DataTable(labels, file.name, body, separator, decimal, guess)
    if separator:
        table._refuse_shifted_rows()
    return table


def _load(file: Path) -> bytes:
    if not file.is_file():
        problem = "is a folder" if file.is_dir() else "does not exist"
        raise ValueError(f"path {str(file.absolute())!r} {problem}")
    if file.stat().st_size > MAX_BYTES:
        raise ValueError(f"the file passes the size limit of {MAX_BYTES // 10**6} MB")
    try:
        raw = file.read_bytes()
    except OSError as error:
        raise ValueError(f"the file cannot be opened: {error.strerror}") from None
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("this is an old .xls or a password-protected workbook; save it as xlsx")
    return raw
