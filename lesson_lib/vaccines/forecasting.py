"""Forecasts with a memory: vector autoregressions (part 8.5, and the source's equation 3.1)."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import linalg

from lesson_lib._arguments import Floats, aligned, finite_array, is_pandas, observations, whole

MAX_PERIODS = 100_000
MAX_STATE = 500  # products times lags


class Forecast:
    """A vector autoregression, which predicts each product's demand from the last L periods.

        V(n) = c + M₁ V(n - 1) + … + M_L V(n - L) + ε(n)

    The errors ε are normal, and independent from one period to the next. Taught in part 8.5.

    - `intercept`: c, a vector with one value per product, in doses
    - `matrices`: M₁ to M_L, a list of square matrices; row i holds the weights for product i
    - `covariance`: that of the errors, a square matrix in doses²

    By hand: with V(n) = 10 + 0.6 V(n - 1) + ε(n), a demand of 35 is followed by 10 + 21 = 31 on
    average. The long run has mean 10/(1 - 0.6) = 25 and variance 16/(1 - 0.36) = 5².

    >>> forecast = Forecast([10], [[[0.6]]], [[16]])
    >>> forecast.predict([[35]]).ravel()
    array([31.])
    >>> [value.round(6) for value in forecast.long_run()]
    [array([25.]), array([5.])]
    """

    def __init__(self, intercept: ArrayLike, matrices: ArrayLike, covariance: ArrayLike) -> None:
        lags = enumerate(matrices) if isinstance(matrices, list | tuple) else ()
        named = {f"matrices[{lag}]": matrix for lag, matrix in lags}
        intercept, covariance, *plain = aligned(intercept=intercept, covariance=covariance, **named)
        matrices = plain or matrices
        self._columns: list[Any] = []  # the products' labels, if it was fitted to a DataFrame
        self.intercept = finite_array("intercept", intercept)
        self.matrices = finite_array("matrices", matrices)
        self.covariance = finite_array("covariance", covariance)
        n = self.intercept.size
        if self.intercept.ndim != 1 or n == 0:
            raise ValueError("intercept must be a flat list with one value per product")
        if self.matrices.shape[1:] != (n, n) or not 1 <= n * len(self.matrices) <= MAX_STATE:
            raise ValueError(
                f"matrices must be a list of {n} by {n} matrices, with 1 to {MAX_STATE} rows in all"
            )
        noise = self.covariance
        if noise.shape != (n, n) or not np.allclose(
            noise, noise.T, atol=1e-9 * np.abs(noise).max()
        ):
            raise ValueError(f"covariance must be a symmetric {n} by {n} matrix")
        if np.linalg.eigvalsh(noise)[0] < -1e-9 * np.abs(noise).max():
            raise ValueError("covariance must have no negative eigenvalue")

    @property
    def sd(self) -> Floats:
        """The standard deviation of each product's error, one period ahead."""
        return np.asarray(np.sqrt(np.diag(self.covariance).clip(0)))

    @property
    def radius(self) -> float:
        """The spectral radius. Below 1, shocks die away and the process has a long run."""
        return float(np.abs(np.linalg.eigvals(self._companion())).max())

    def predict(self, history: ArrayLike) -> Floats:
        """The mean forecast for each period after the first L, and for the one still to come.

        `history` has a row for each period, oldest first, and a column for each product.
        """
        columns = _columns(history)
        if columns != self._columns and set(columns) == set(self._columns):
            raise ValueError(f"history must have its columns in the order {self._columns!r:.80}")
        lags, past = len(self.matrices), _history(history)
        if past.shape[1] != self.intercept.size or len(past) < lags:
            raise ValueError(
                f"history needs {self.intercept.size} columns and at least {lags} rows, "
                f"got {past.shape[1]} and {len(past)}"
            )
        return np.asarray(self.intercept + _lagged(past, lags) @ np.hstack(list(self.matrices)).T)

    def long_run(self) -> tuple[Floats, Floats]:
        """The mean and sd of each product's demand for someone who ignores the recent past."""
        mean, covariance = self._stationary()
        return mean, np.sqrt(np.diag(covariance)[: mean.size].clip(0))

    def simulate(self, periods: int, *, seed: int = 0) -> Floats:
        """A history of demand, which starts in the long-run distribution."""
        periods = whole("periods", periods, least=1, most=MAX_PERIODS)
        rng = np.random.default_rng(whole("seed", seed))
        (mean, covariance), companion = self._stationary(), self._companion()
        state = _root(covariance) @ rng.standard_normal(len(covariance))
        path = rng.standard_normal((periods, mean.size)) @ _root(self.covariance)
        for row in path:  # each row starts as an error, and ends as demand less its mean
            state = companion @ state
            state[: mean.size] += row
            row[:] = state[: mean.size]
        return mean + path

    def _companion(self) -> Floats:
        """The matrix that moves the last L periods, stacked, one period on."""
        lags, n, _ = self.matrices.shape
        return np.vstack([np.hstack(list(self.matrices)), np.eye((lags - 1) * n, lags * n)])

    def _stationary(self) -> tuple[Floats, Floats]:
        """The long-run mean, and the covariance of L periods in a row, from their balance."""
        if self.radius >= 1 - 1e-12:
            raise ValueError(
                f"the forecast has no long run: its spectral radius is {self.radius:.3f}, "
                "not below 1"
            )
        companion, n = self._companion(), self.intercept.size
        noise = np.pad(self.covariance, (0, len(companion) - n))
        mean = np.linalg.solve(np.eye(n) - self.matrices.sum(axis=0), self.intercept)
        return np.asarray(mean, float), linalg.solve_discrete_lyapunov(companion, noise)


def fit_forecast(history: ArrayLike, lags: int) -> Forecast:
    """Fit a `Forecast` by least squares: one regression for each product, on all recent demands.

    The constant c and the weights M minimise the sum over periods of the squared errors

        ε(n) = V(n) - c - M₁ V(n - 1) - … - M_L V(n - L).

    Taught in part 8.5.

    - `history`: V, in doses, with a row per period, oldest first, and a column per product
    - `lags`: L, the number of earlier periods to use; L times the products is at most 500

    By hand: each demand below is 8 plus half the one before.

    >>> fitted = fit_forecast([[0], [8], [12], [14], [15]], lags=1)
    >>> fitted.intercept.round(6), fitted.matrices.round(6)
    (array([8.]), array([[[0.5]]]))
    """
    past = _history(history)
    n = past.shape[1]
    lags = whole("lags", lags, least=1, most=MAX_STATE // n)
    spare = len(past) - lags - (n * lags + 1)  # periods to predict, less unknowns
    if spare < 1:
        raise ValueError(
            f"history needs at least {len(past) - spare + 1} periods to fit {lags} lags of "
            f"{n} products, got {len(past)}"
        )
    inputs, outputs = _lagged(past[:-1], lags), past[lags:]
    # In standard units, or the solver would drop a product whose changes are small beside the rest.
    centre, mean = inputs.mean(axis=0), outputs.mean(axis=0)
    scale = np.where(np.ptp(inputs, axis=0) > 0, inputs.std(axis=0), np.inf)
    weights = np.linalg.lstsq((inputs - centre) / scale, outputs - mean)[0] / scale[:, None]
    errors = outputs - mean - (inputs - centre) @ weights
    fitted = Forecast(
        mean - centre @ weights, np.hsplit(weights.T, lags), errors.T @ errors / spare
    )
    fitted._columns = _columns(history)
    return fitted


def _columns(history: Any) -> list[Any]:
    return list(history.columns) if is_pandas(history, "DataFrame") else []


def _history(history: ArrayLike) -> Floats:
    past = finite_array("history", observations("history", history))
    if past.ndim != 2 or not 1 <= past.shape[1] <= MAX_STATE or len(past) > MAX_PERIODS:
        raise ValueError(
            f"history must have a row for each period (at most {MAX_PERIODS:,}) "
            f"and a column for each product (at most {MAX_STATE})"
        )
    return past


def _lagged(past: Floats, lags: int) -> Floats:
    """Rows of `lags` consecutive periods side by side, the latest first."""
    return np.hstack([past[lags - 1 - j : len(past) - j] for j in range(lags)])


def _root(covariance: Floats) -> Floats:
    """The symmetric square root, which unlike Cholesky's allows a singular matrix."""
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray(vectors * np.sqrt(values.clip(0)) @ vectors.T)
