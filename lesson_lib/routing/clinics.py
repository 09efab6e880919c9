"""Clinics on a map: from a reader's own file, or drawn at random as in the source's study."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from lesson_lib._arguments import Floats, Integers, whole
from lesson_lib.data._columns import read_columns, suggestion
from lesson_lib.data._rows import key
from lesson_lib.data.table import DataTable, Source
from lesson_lib.routing._checks import MAX_CLINICS, amount
from lesson_lib.routing.district import District

_EARTH_RADIUS = 6371.0  # km
_MAX_REACH = 1000  # km from the depot; a flat map then distorts distances by under 0.5%
_COLUMNS, _FLAT, _ROUND = ("name", "rate", "capacity"), ("x", "y"), ("latitude", "longitude")
_CASES = {1: (100, 6), 2: (100, 3), 3: (150, 4)}  # the lowest rate, and how many rates there are


@dataclass(frozen=True, eq=False)
class Clinics:
    """A depot and n clinics on a map, from `study_clinics` or `read_clinics`.

    Taught in part 9.4.

    - `names`: n + 1 names, the depot's first.
    - `points`: n + 1 rows of two coordinates, east and north, the depot's first.
    - `rates`: λ, n mean demands, in children a week.
    - `capacities`: q, n whole numbers: the children that each full fridge serves.

    A clinic 3 east and 4 north of the depot is 5 away, so its trip costs 1 + 2 × 5:

    >>> lone = Clinics(("depot", "A"), np.array([[0, 0], [3, 4]]), np.array([100]), np.array([450]))
    >>> lone.district(trip_cost=1, max_stops=1).routing_cost([1])
    11.0
    """

    names: tuple[str, ...]
    points: Floats
    rates: Floats
    capacities: Integers

    def district(
        self,
        *,
        trip_cost: float,
        max_stops: int,
        shortage_cost: float = 1.0,
        travel_cost: float = 1.0,
    ) -> District:
        """The `District` in which a unit of straight-line distance costs `travel_cost`.

        The other arguments are those of `District`.
        """
        apart = np.linalg.norm(self.points[:, None] - self.points, axis=2)
        return District(
            amount("travel_cost", travel_cost) * apart,
            self.rates,
            self.capacities,
            trip_cost=trip_cost,
            max_stops=max_stops,
            shortage_cost=shortage_cost,
        )


def study_clinics(size: int, *, case: int = 1, spread: float = 1.0, seed: int = 0) -> Clinics:
    """Illustrative clinics at random places, with the rates of the source's study and q = 450.

    Taught in part 9.8.

    - `size`: n, the number of clinics, from 1 to 30.
    - `case`: the mix of demand. Rates go up in steps of 25 children a week and then start again:
      from 100 to 225 in mix 1, from 100 to 150 in mix 2, and from 150 to 225 in mix 3.
    - `spread`: the standard deviation of every coordinate, the depot's too. They are normal.
    - `seed`: a whole number that picks the map.

    In mix 1, clinic i has the rate 100 + 25 × (the remainder of i on division by 6):

    >>> study_clinics(7).rates.tolist()
    [125.0, 150.0, 175.0, 200.0, 225.0, 100.0, 125.0]
    """
    size = whole("size", size, least=1, most=MAX_CLINICS)
    lowest, kinds = _CASES[whole("case", case, least=1, most=3)]
    rng = np.random.default_rng(whole("seed", seed))
    numbers = np.arange(1, size + 1)
    return Clinics(
        ("depot", *map(str, numbers)),
        amount("spread", spread) * rng.normal(size=(size + 1, 2)),
        lowest + 25.0 * (numbers % kinds),
        np.full(size, 450),
    )


def read_clinics(
    path: Source,
    depot: str = "depot",
    *,
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Clinics:
    """Read a table with the columns name, rate, capacity and two coordinates.

    The chapter uses it under *Your own district*. The rate is in children a week, and the capacity
    in children. The coordinates are x and y, or latitude and longitude in degrees, which become
    kilometres east and north of the depot. For example:

        name,rate,capacity,x,y
        depot,0,0,0,0
        Hillside,100,450,3,4

    - `path`: a file or a DataFrame, with a row for the depot and for each of 1 to 30 clinics.
    - `depot`: the depot's name, in any letter case. Its row has 0 for the rate and the capacity.
    - `columns`: the file's own names, as in `{"name": "Facility"}`.
    - `sheet`, `encoding`, `decimal`: as in `lesson_lib.data.read_table`, whose errors also apply.
    """
    if not isinstance(depot, str):
        raise ValueError(f"depot must be a name from the file, in quotes; got {depot!r:.60}")
    table = read_columns(
        path, _COLUMNS, _FLAT + _ROUND, columns, sheet=sheet, encoding=encoding, decimal=decimal
    )
    file, names = table.source, table.names("name")
    if not 2 <= len(names) <= MAX_CLINICS + 1:
        raise ValueError(
            f"{file}: there must be a depot and 1 to {MAX_CLINICS} clinics, "
            f"but the table has {len(names)} row(s)"
        )
    keys = list(map(key, names))
    if key(depot) not in keys:
        raise ValueError(
            f"{file}: no row has the name {depot!r:.60}; add one with rate 0 and capacity 0, "
            "or say which it is with depot=..."
        )
    home = keys.index(key(depot))
    order = [home, *(row for row in range(len(names)) if row != home)]
    rates, capacities = table.numbers("rate", least=0)[order], table.counts("capacity")[order]
    if rates[0]:
        raise ValueError(
            f"{file}: the depot {names[home]!r:.60} has the rate {rates[0]:g}; write 0 there, and "
            "give a clinic at the depot a row of its own"
        )
    ordered = tuple(names[row] for row in order)
    return Clinics(ordered, _points(table, file, names, home)[order], rates[1:], capacities[1:])


def _points(table: DataTable, file: str, names: list[str], home: int) -> Floats:
    pairs = [pair for pair in (_FLAT, _ROUND) if all(map(table.has, pair))]
    pairs = [pair for pair in pairs if table.aliases.keys() & pair] or pairs
    if len(pairs) != 1:
        pair = _FLAT if any(map(table.has, _FLAT)) and not pairs else _ROUND
        lost = [name for name in pair if pairs or not table.has(name)]
        raise ValueError(
            f"{file}: the header needs either x and y or latitude and longitude, and not both; "
            f"its columns are {list(table.columns)!r:.300}. {suggestion(table, lost, _COLUMNS)}"
        )
    if pairs == [_FLAT]:
        return np.column_stack([table.numbers("x"), table.numbers("y")])
    angles = []
    for column, limit in (("latitude", 90), ("longitude", 180)):
        degrees = table.numbers(column)
        row = np.abs(degrees).argmax()
        if abs(degrees[row]) > limit:
            raise ValueError(
                f"{file}: the {column} of {names[row]!r:.60} is {degrees[row]:g}, "
                f"which is not between -{limit} and {limit}"
            )
        angles.append(np.radians(degrees))
    points = _flatten(angles[0], angles[1] - angles[1][home], angles[0][home])
    reach = np.linalg.norm(points, axis=1)
    if reach.max() > _MAX_REACH:
        raise ValueError(
            f"{file}: {names[reach.argmax()]!r:.60} lies {reach.max():,.0f} km from the depot, "
            f"past the limit of {_MAX_REACH:,} km; check the coordinates of both"
        )
    return points


def _flatten(latitude: Floats, turn: Floats, centre: float) -> Floats:
    """The azimuthal equidistant map, which keeps each distance and bearing from the centre."""
    east = np.cos(latitude) * np.sin(turn)
    outward = np.cos(latitude) * np.cos(turn)
    north = np.cos(centre) * np.sin(latitude) - np.sin(centre) * outward
    up = np.sin(centre) * np.sin(latitude) + np.cos(centre) * outward
    distance = _EARTH_RADIUS * np.arctan2(np.hypot(east, north), up)
    bearing = np.arctan2(east, north)
    return np.column_stack([distance * np.sin(bearing), distance * np.cos(bearing)])
