"""A table of named vaccines, and a learner's own file of one."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lesson_lib._arguments import Floats, is_pandas, size_limit
from lesson_lib.data._columns import read_columns
from lesson_lib.data.table import Source
from lesson_lib.vaccines._checks import LARGEST, LEAST, MAX_PRODUCTS
from lesson_lib.vaccines.nature import WorstCase, worst_case
from lesson_lib.vaccines.ordering import Order, robust_order

_COLUMNS = ("vaccine", "mean", "sd", "underage", "overage", "volume", "refrigerated", "stock")
_ANSWERS = {
    **dict.fromkeys(("yes", "y", "true", "1"), True),
    **dict.fromkeys(("no", "n", "false", "0"), False),
}


@dataclass(frozen=True, eq=False)
class VaccineTable:
    """The vectors that `robust_order` takes, with the products' names. Taught in part 8.4.

    - `names`: one for each product, which sets the order of every vector
    - `mean`, `sd`: μ and σ of the forecasts, in doses
    - `underage`, `overage`: u and h, the costs of a missed and an unused dose
    - `volume`: w, the room that a dose takes up
    - `refrigerated`: True for each cold product
    - `stock`: s, the doses already held

    To vary one, use `dataclasses.replace(table, sd=2 * table.sd)`.
    """

    names: tuple[str, ...]
    mean: Floats
    sd: Floats
    underage: Floats
    overage: Floats
    volume: Floats
    refrigerated: NDArray[np.bool_]
    stock: Floats

    def order(self, *, eta: float, carrier: float = math.inf, fridge: float = math.inf) -> Order:
        """`robust_order` for these vaccines."""
        return robust_order(
            self.mean,
            self.sd,
            self.underage,
            self.overage,
            self.volume,
            eta=eta,
            refrigerated=self.refrigerated,
            stock=self.stock,
            carrier=carrier,
            fridge=fridge,
        )

    def worst_case(self, levels: ArrayLike, *, eta: float) -> WorstCase:
        """`worst_case` for these vaccines. A Series of levels may name them in any order."""
        levels = in_order(levels, self.names)
        return worst_case(levels, self.mean, self.sd, self.underage, self.overage, eta=eta)


def in_order(levels: Any, names: tuple[str, ...]) -> Any:
    """The levels, sorted to match `names` if they are a Series that is labelled by them."""
    if is_pandas(levels, "Series") and set(levels.index) == set(names):
        return levels[list(names)].to_numpy()
    return levels


def read_vaccines(
    path: Source,
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> VaccineTable:
    r"""A `VaccineTable` from a table of your own, with a row for each of at most 500 vaccines.

    The columns are vaccine, mean, sd, underage, overage, volume, refrigerated (yes or no) and
    stock, in any order. None is optional, so that a misspelt one cannot go unnoticed. Their
    meanings and units are those of `robust_order`. Taught in part 8.4, and used in "Your own
    vaccines" at the chapter's end.

    - `path`: a CSV, TSV or xlsx file, or a pandas DataFrame
    - `columns`: the file's own names, such as {"vaccine": "Antigen"}
    - `sheet`, `encoding`, `decimal`: as in `lesson_lib.data.read_table`, whose errors also apply

    With equal costs and room to spare, the order is the mean:

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "clinic.csv")
    ...     header = "vaccine,mean,sd,underage,overage,volume,refrigerated,stock"
    ...     _ = path.write_text(header + "\nBCG,90,18,1,1,3.3,no,0")
    ...     table = read_vaccines(path)
    >>> table.names, table.order(eta=0).levels
    (('BCG',), array([90.]))
    """
    table = read_columns(
        path, _COLUMNS, (), columns, sheet=sheet, encoding=encoding, decimal=decimal
    )
    file, names = table.source, table.names("vaccine")
    size_limit(f"{file}: the table", len(names), "rows", MAX_PRODUCTS)

    def fault(row: int, problem: str) -> ValueError:
        return ValueError(f"{file}, the row for {names[row]!r:.60}: {problem}")

    numbers = {column: table.numbers(column, least=0) for column in LEAST}
    answers = table.text("refrigerated")
    for row, answer in enumerate(answers):
        if answer.casefold() not in _ANSWERS:
            raise fault(row, f"refrigerated must be yes or no, got {answer!r:.60}")
        for column, least in LEAST.items():
            if not least <= (value := numbers[column][row]) <= LARGEST:
                rule = (
                    f"at most {LARGEST:g}" if value > LARGEST else f"positive ({least:g} or more)"
                )
                raise fault(row, f"{column} must be {rule}, got {value:g}")
    cold = np.array([_ANSWERS[answer.casefold()] for answer in answers])
    return VaccineTable(tuple(names), refrigerated=cold, **numbers)
