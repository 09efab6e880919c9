"""The real data that the chapters use. Sources and licences are in sets/README.md."""

from __future__ import annotations

from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from lesson_lib._arguments import Floats, Integers
from lesson_lib.data.table import DataTable, read_table

_FOLDER = Path(__file__).parent / "sets"
INGREDIENTS = ("calamari", "fish", "shrimp", "chicken", "koefte", "lamb", "steak")
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


def restaurant_demand() -> dict[str, Integers]:
    """Daily demand for seven ingredients at the restaurant Yaz in Stuttgart, 2013 to 2015.

    Days come in order, without the five on which it was closed.

    >>> demand = restaurant_demand()
    >>> len(demand["steak"]), demand["steak"][:3].tolist()
    (760, [36, 30, 16])
    """
    table, is_open = _restaurant()
    return {name: table.counts(name)[is_open] for name in INGREDIENTS}


def restaurant_weekdays() -> NDArray[np.str_]:
    """The weekday of each entry of `restaurant_demand`, from "Mon" to "Sun".

    >>> restaurant_weekdays()[:3].tolist()
    ['Fri', 'Sat', 'Sun']
    """
    table, is_open = _restaurant()
    names = [WEEKDAYS[date.fromisoformat(day).weekday()] for day in table.text("date")]
    return np.array(names)[is_open]


@cache
def _restaurant() -> tuple[DataTable, NDArray[np.bool_]]:
    table = read_table(_FOLDER / "restaurant_demand.csv", INGREDIENTS)
    return table, table.counts("closed") == 0


def coal_disasters() -> Floats:
    """The dates, in decimal years, of 191 British coal-mine explosions that killed ten or more.

    >>> coal_disasters()[[0, -1]].tolist()
    [1851.2026, 1962.2197]
    """
    return read_table(_FOLDER / "coal_disasters.csv", ["year"]).numbers("year")
