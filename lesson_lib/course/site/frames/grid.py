"""The values that each control offers in the book. Every combination of them is drawn."""

import math
from decimal import Decimal
from typing import Any, NamedTuple

import ipywidgets as widgets

THINNED_TO = 400  # frames, for an explorer whose cell lists no values
MOST_FRAMES = 1000


class Offer(NamedTuple):
    values: list[Any]
    labels: list[str]
    opening: int  # the index of the value that the notebook starts on
    is_slider: bool
    is_complete: bool  # whether the notebook's control has no other value


def offers(controls: dict[str, Any], listed: Any) -> dict[str, Offer]:
    """`listed` gives some controls' values by name. If it is None, large grids are thinned."""
    full = {name: _whole_range(control) for name, control in controls.items()}
    if listed is None:
        kept = _thinned(full)
    elif isinstance(listed, dict) and listed.keys() <= full.keys():
        kept = {name: _indices(name, full[name], values) for name, values in listed.items()}
    else:
        raise ValueError(f"book_values must map some of {list(full)} to lists, got {listed}")
    found = {name: _only(x, kept[name]) if name in kept else x for name, x in full.items()}
    if (frames := math.prod(len(offer.values) for offer in found.values())) > MOST_FRAMES:
        raise ValueError(f"book_values must leave at most {MOST_FRAMES} frames, got {frames}")
    return found


def _whole_range(control: Any) -> Offer:
    if isinstance(control, widgets.IntSlider | widgets.FloatSlider):
        low, high, step = (Decimal(str(x)) for x in (control.min, control.max, control.step))
        notches = (low + i * step for i in range(int((high - low) / step) + 1))
        values = sorted({control.value, *map(type(control.value), notches)})
        labels = [_label(value, control.readout_format) for value in values]
        return Offer(values, labels, values.index(control.value), True, True)
    if isinstance(getattr(control, "index", None), int):
        values, labels = list(control._options_values), list(control._options_labels)
        return Offer(values, labels, control.index, False, True)
    return Offer([control.value], [str(control.value)], 0, False, False)


def _label(value: float, readout: str) -> str:
    """As the slider shows it, unless that would round it."""
    try:
        text = format(value, readout)
        return text if float(text) == value else str(value)
    except ValueError:  # a format that only the browser knows
        return str(value)


def _indices(name: str, offer: Offer, values: Any) -> set[int]:
    if not isinstance(values, list):
        raise ValueError(f"book_values must give a list for {name}, got {values!r}")
    if strays := [value for value in values if value not in offer.values]:
        raise ValueError(f"book_values lists {strays} for {name}, which that control cannot take")
    return {offer.opening, *map(offer.values.index, values)}


def _thinned(full: dict[str, Offer]) -> dict[str, set[int]]:
    """Evenly spaced values. The longest control gives way first, and the opening value stays."""
    counts = {name: min(len(offer.values), THINNED_TO) for name, offer in full.items()}
    while math.prod(counts.values()) > THINNED_TO:
        counts[max(counts, key=counts.__getitem__)] -= 1
    return {name: _spaced(full[name], count) for name, count in counts.items()}


def _spaced(offer: Offer, count: int) -> set[int]:
    last = len(offer.values) - 1
    indices = [round(i * last / max(count - 1, 1)) for i in range(count)]
    nearest = min(indices, key=lambda index: abs(index - offer.opening))
    return {*indices} - {nearest} | {offer.opening}


def _only(offer: Offer, kept: set[int]) -> Offer:
    indices = sorted(kept)
    return offer._replace(
        values=[offer.values[i] for i in indices],
        labels=[offer.labels[i] for i in indices],
        opening=indices.index(offer.opening),
        is_complete=offer.is_complete and len(indices) == len(offer.values),
    )
