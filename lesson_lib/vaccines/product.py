"""One product facing Nature at a fixed price α, in closed form (part 8.3).

Stock is at level x and demand V is normal. Nature tilts the forecast by exp(H/α), where
H = u (V - x)⁺ + h (x - V)⁺ is the cost. With z = (x - μ)/σ, a = uσ/α and b = hσ/α, the tilt's total
is Z = A + B, with a part from above the level and a part from below it:

    A = exp(a²/2 - az) Φ(a - z),    B = exp(b²/2 + bz) Φ(b + z).

We run out with chance A/Z. Both parts can overflow, so the code works with the logarithm of the
odds of having enough:

    B/A = exp(2ky) Φ(k + y) / Φ(k - y),    where k = (a + b)/2 and y = z - (a - b)/2.

An infinite α leaves the forecast as it is. The code works on plain floats, which for a handful of
products is much faster than NumPy.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from lesson_lib._arguments import Floats

_ROOT_2, _ROOT_2PI = math.sqrt(2), math.sqrt(2 * math.pi)


class Response(NamedTuple):
    """Expectations under Nature's density."""

    cost: float
    divergence: float  # from the forecast
    shortfall: float  # doses missed
    leftover: float
    short_chance: float


class Product(NamedTuple):
    """The chapter's μ, σ, u, h, w and s."""

    mean: float
    sd: float
    underage: float
    overage: float
    volume: float = 1.0
    stock: float = 0.0

    def level(self, alpha: float, log_odds: float) -> float:
        """The level at which ln(B/A) is `log_odds`, or the stock if that is higher."""
        if log_odds == -math.inf:
            return self.stock
        a, b = self._shifts(alpha)
        z = (a - b) / 2 + _solve_odds((a + b) / 2, log_odds)
        return max(self.stock, self.mean + self.sd * z)

    def respond(self, level: float, alpha: float) -> Response:
        """What Nature's density does to this level."""
        (a, b), z = self._shifts(alpha), (level - self.mean) / self.sd
        above, below = _tail(a - z), _tail(b + z)  # entry 0 of each is its ln Φ
        log_odds = (a + b) * (z - (a - b) / 2) + below[0] - above[0]  # ln(B/A)
        short_chance, missed, spent_above = _side(a, z, above, -log_odds)
        _, unused, spent_below = _side(b, -z, below, log_odds)  # the mirror image
        shortfall, leftover = self.sd * missed, self.sd * unused
        cost = self.underage * shortfall + self.overage * leftover
        return Response(cost, spent_above + spent_below, shortfall, leftover, short_chance)

    def marginal_benefit(self, level: float, alpha: float) -> float:
        """m = (uA - hB)/(wZ), the cost saved by one more unit of volume."""
        chance = self.respond(level, alpha).short_chance
        return (self.underage * chance - self.overage * (1 - chance)) / self.volume

    def density(self, demand: Floats, level: float, alpha: float) -> Floats:
        """Nature's density: the forecast's, times exp(H/α), over Z."""
        (a, b), z = self._shifts(alpha), (level - self.mean) / self.sd
        log_total = np.logaddexp(
            a * (a / 2 - z) + _tail(a - z)[0], b * (b / 2 + z) + _tail(b + z)[0]
        )
        t = (demand - self.mean) / self.sd
        exponent = np.maximum(a * (t - z), b * (z - t)) - t**2 / 2 - log_total
        return np.asarray(np.exp(exponent) / (self.sd * _ROOT_2PI))

    def _shifts(self, alpha: float) -> tuple[float, float]:
        """a and b: how many sds Nature moves the curve up above the level, and down below it."""
        return self.underage * self.sd / alpha, self.overage * self.sd / alpha


def _solve_odds(k: float, log_odds: float) -> float:
    """The y at which 2ky + ln Φ(k + y) - ln Φ(k - y) equals `log_odds`, by Newton's method."""
    target, step = abs(log_odds), math.inf
    # The left side is odd in y and convex for y > 0, so the method cannot fail from a start above
    # the root. It is at least its tangent at 0, and beyond k at least (y - k)²/2. So start where
    # either of those reaches the target.
    y = min(target / (2 * (k + _slope_at(k))), k + math.sqrt(2 * target))
    while step > 1e-8 * y:
        (log_below, slope_below), (log_above, slope_above) = _tail(k + y), _tail(k - y)
        step = (2 * k * y + log_below - log_above - target) / (2 * k + slope_below + slope_above)
        y -= step
        if y < 1e-12:  # rounding noise from here on
            break
    return math.copysign(y, log_odds)


@lru_cache(maxsize=512)
def _slope_at(k: float) -> float:
    """φ(k)/Φ(k), remembered because a product keeps its k throughout a search for a price."""
    return _tail(k)[1]


def _side(
    shift: float, edge: float, tail: tuple[float, float], log_odds: float
) -> tuple[float, float, float]:
    """One of Nature's two humps, in standard units: the part of N(shift, 1) beyond `edge`.

    `tail` is `_tail(shift - edge)`, and demand falls in the hump with these log odds. Returns that
    chance, what the hump adds to the expected distance beyond the edge, and what it adds to the
    divergence from N(0, 1).

    On the hump, Nature's density is chance × φ(t - shift) / mass, where mass = Φ(shift - edge).
    Divide by φ(t) and take logarithms, as for part 8.3's divergence of a shift:

        shift t - shift²/2 + ln chance - ln mass.

    The divergence averages this over the hump, so it needs only the hump's mean t.
    """
    log_mass, lift = tail  # cutting the curve at the edge lifts its mean to shift + lift
    log_chance = min(log_odds, 0) - math.log1p(math.exp(-abs(log_odds)))  # odds/(1 + odds)
    chance = math.exp(log_chance)
    divergence = shift * (shift / 2 + lift) + log_chance - log_mass
    return chance, chance * max(shift - edge + lift, 0), chance * divergence


def _tail(x: float) -> tuple[float, float]:
    """ln Φ(x) and its slope φ(x)/Φ(x), also where Φ(x) itself underflows."""
    if x > -30:
        cdf = math.erfc(-x / _ROOT_2) / 2  # Φ(x)
        return math.log(cdf), math.exp(-x * x / 2) / (_ROOT_2PI * cdf)
    scaled = float(special.erfcx(-x / _ROOT_2)) / 2  # Φ(x) exp(x²/2)
    return math.log(scaled) - x * x / 2, 1 / (_ROOT_2PI * scaled)
