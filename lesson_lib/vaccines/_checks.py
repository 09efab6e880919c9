"""The argument checks and size limits that this topic's functions share."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from lesson_lib._arguments import Floats, aligned, non_negative, unlabelled, vector
from lesson_lib.vaccines.product import Product

MAX_PRODUCTS = 500
SMALLEST, LARGEST = 1e-9, 1e9
LEAST = {"mean": 0, "stock": 0} | dict.fromkeys(("sd", "underage", "overage", "volume"), SMALLEST)
# Below this range a divergence is lost in rounding.
MIN_ETA, MAX_ETA = 1e-10, 1e6


def budget(eta: Any) -> float:
    number = non_negative("eta", eta)
    if number and not MIN_ETA <= number <= MAX_ETA:
        raise ValueError(f"eta must be 0, or lie between {MIN_ETA:g} and {MAX_ETA:g}; got {eta}")
    return number


def capacity(name: str, value: Any) -> float:
    unlimited = isinstance(value, float | np.floating) and value == math.inf
    return math.inf if unlimited else non_negative(name, value)


def column(name: str, values: ArrayLike, size: int) -> Floats:
    array, least = vector(name, *aligned(**{name: values})), LEAST.get(name, 0)
    if array.size != size:
        raise ValueError(f"{name} must have one value per product: {size}, not {array.size}")
    wrong = (array < least) | (array > LARGEST)
    if wrong.any():
        raise ValueError(
            f"{name} must {'be positive and ' * bool(least)}lie between {least:g} and {LARGEST:g}, "
            f"got {array[wrong][0]:g} for product {wrong.argmax() + 1}"
        )
    return array


def cold_products(refrigerated: ArrayLike | None, size: int) -> list[int]:
    """The positions of the products that are marked True."""
    if refrigerated is None:
        return []
    array = np.asarray(
        unlabelled("refrigerated", *aligned(refrigerated=refrigerated)), dtype=object
    )
    if array.shape != (size,) or not all(np.ndim(flag) == 0 and flag in (0, 1) for flag in array):
        raise ValueError(
            f"refrigerated must hold True or False for each of the {size} products, "
            f"got {refrigerated!r:.60}"
        )
    return [i for i, flag in enumerate(array) if flag]


def checked_products(
    mean: ArrayLike,
    sd: ArrayLike,
    underage: ArrayLike,
    overage: ArrayLike,
    volume: ArrayLike | None = None,
    stock: ArrayLike | None = None,
) -> list[Product]:
    mean, sd, underage, overage, volume, stock = aligned(
        mean=mean, sd=sd, underage=underage, overage=overage, volume=volume, stock=stock
    )
    size = vector("mean", mean).size
    if size > MAX_PRODUCTS:
        raise ValueError(f"mean has {size:,} products, and the limit is {MAX_PRODUCTS}")
    columns = [
        column("mean", mean, size),
        column("sd", sd, size),
        column("underage", underage, size),
        column("overage", overage, size),
        np.ones(size) if volume is None else column("volume", volume, size),
        np.zeros(size) if stock is None else column("stock", stock, size),
    ]
    return [Product(*row) for row in np.transpose(columns).tolist()]
