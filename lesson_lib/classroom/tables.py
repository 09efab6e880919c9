"""Small tables of results, rounded so that nbval sees the same text on every machine."""

from __future__ import annotations

import csv
import html
import io
import os
import re
import uuid
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

_NUMBER = re.compile(r"[+-]?\d+(\.\d*)?(e[+-]?\d+)?%?", re.ASCII | re.IGNORECASE)
# Where a spreadsheet could start a formula. Some split a line at semicolons, even inside quotes.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@＝＋－＠])")


class Table:
    """Rows under a header. Every cell is shown as text, never as HTML or mathematics.

    `formats` is one format specification for all floats, or a list with one for each column.
    A column's own format also applies to its ints. So does a single percentage format, except in
    a column of ints alone beside columns of floats, which is taken to hold counts.

    >>> Table(["plan", "packs", "service"], [("mean", 18, 0.9)], formats=".1%")
    plan  packs  service
    mean     18    90.0%
    """

    def __init__(
        self,
        header: Sequence[str],
        rows: Iterable[Iterable[Any]],
        *,
        formats: str | Sequence[str] = ".3f",
    ) -> None:
        self.header = [str(name) for name in header]
        self.rows = [list(row) for row in rows]
        specs = [formats] * len(header) if isinstance(formats, str) else list(formats)
        if len(specs) != len(header):
            raise ValueError(f"formats has {len(specs)} entries for {len(header)} columns")
        for number, row in enumerate(self.rows, 1):
            if len(row) != len(header):
                raise ValueError(f"rows: row {number} has {len(row)} cells, not {len(header)}")
        on_ints = [not isinstance(formats, str)] * len(header)
        if isinstance(formats, str) and formats.endswith("%") and self.rows:
            floats = [any(map(_is_float, column)) for column in zip(*self.rows, strict=True)]
            on_ints = floats if any(floats) else [True] * len(header)
        self._cells = [list(map(_show, row, specs, on_ints)) for row in self.rows]
        self._is_text = [
            all(isinstance(row[index], str) for row in self.rows) for index in range(len(header))
        ]

    def __repr__(self) -> str:
        lines = [self.header, *self._cells]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        return "\n".join(
            "  ".join(
                cell.ljust(width) if is_text else cell.rjust(width)
                for cell, width, is_text in zip(line, widths, self._is_text, strict=True)
            ).rstrip()
            for line in lines
        )

    def _repr_html_(self) -> str:
        def line(cells: list[str], tag: str) -> str:
            return "".join(
                f'<{tag} style="text-align:{"left" if is_text else "right"}">'
                f"{html.escape(cell)}</{tag}>"
                for cell, is_text in zip(cells, self._is_text, strict=True)
            )

        body = "".join(f"<tr>{line(cells, 'td')}</tr>\n" for cells in self._cells)
        return (
            '<table class="mathjax_ignore tex2jax_ignore" style="font-size:14px">\n'
            f"<thead><tr>{line(self.header, 'th')}</tr></thead>\n<tbody>\n{body}</tbody></table>"
        )

    def to_csv(self, path: str | os.PathLike[str]) -> None:
        """Save the table, rounded as it is shown, for a spreadsheet. Replaces a file at `path`.

        Text that would start a formula gets an apostrophe in front.
        """
        if not isinstance(path, str | os.PathLike):
            raise ValueError(f"path must be a file name, got {path!r:.60}")
        target = Path(os.path.realpath(os.path.expanduser(path)))
        draft = target.parent / f".{uuid.uuid4().hex}.tmp"
        try:
            try:
                draft.write_bytes(self.csv_bytes())
                if target.is_file():
                    draft.chmod(target.stat().st_mode)
                draft.replace(target)
            finally:
                draft.unlink(missing_ok=True)
        except OSError as error:
            raise ValueError(f"path {str(path)!r} cannot be written: {error.strerror}") from None

    def csv_bytes(self) -> bytes:
        """What `to_csv` writes: UTF-8 with the byte-order mark that Excel needs to recognise it."""
        text = io.StringIO()
        writer = csv.writer(text)
        writer.writerow(map(_csv_cell, self.header, self.header))
        for row, cells in zip(self.rows, self._cells, strict=True):
            writer.writerow(map(_csv_cell, row, cells))
        return text.getvalue().encode("utf-8-sig", "replace")


def _is_float(value: Any) -> bool:
    return isinstance(value, float | np.floating)


def _is_int(value: Any) -> bool:
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


def _show(value: Any, spec: str, on_ints: bool) -> str:
    if value is None:
        return "–"
    if _is_float(value) or (on_ints and _is_int(value)):
        # A precision without a type, such as ".3", is for floats only.
        text = format(float(value) if re.search(r"\.\d+$", spec) else value, spec)
        # The sign of a rounded zero differs between machines.
        return text.lstrip("-") if not text.strip("-0.%") else text
    return str(value)


def _csv_cell(value: Any, shown: str) -> str:
    if value is None:
        return ""
    if _is_float(value) or _is_int(value):
        shown = re.sub("[,_ ]", "", shown).removeprefix("+")
    is_number = _NUMBER.fullmatch(shown) and not shown.startswith("+")
    return shown if is_number else _FORMULA.sub(r"\1'", shown)
