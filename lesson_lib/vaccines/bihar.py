"""The source's case study: Tetia Bambar health centre in Bihar, and one outreach site.

The figures are those printed in Table 3.1, section 3.6.1 and appendix B.1 of Bren (2018), who takes
prices and volumes from the World Health Organization. Volumes are in cm³ and prices in dollars.
Vaccines that share a schedule form one product, so a unit of two of the products is two doses.
"""

from __future__ import annotations

import numpy as np

from lesson_lib._arguments import positive
from lesson_lib.vaccines.forecasting import Forecast
from lesson_lib.vaccines.tables import VaccineTable

_NAMES = ("BCG+HepB", "TT", "JE+measles", "DPT", "Penta", "OPV")
_DOSES = (2.0, 1.0, 2.0, 1.0, 1.0, 1.0)
_PRICES = (0.25, 0.11, 0.647, 0.2, 1.35, 0.18)
_VOLUMES = (7.7, 2.1, 9.5, 3.0, 7.8, 2.0)

# For each site: the intercept, the matrices of lags 1 and 2, and the covariance.
_PRINTED = {
    "outreach": (
        [11.672, 28.104, 27.092, 11.638, 3.817, 29.16],
        [
            [
                [-0.073, 0.023, -0.048, -0.002, -0.019, 0.044],
                [-0.016, -0.067, -0.036, 0.01, -0.042, 0.023],
                [-0.063, 0.025, -0.079, 0.014, -0.025, 0.027],
                [-0.008, 0.026, 0.042, -0.059, 0.356, -0.007],
                [0.009, 0.001, -0.01, -0.399, -0.013, 0.009],
                [-0.124, 0.03, -0.107, -0.403, -0.034, 0.064],
            ],
            [
                [0.048, -0.002, 0.027, -0.01, 0.023, -0.009],
                [0.082, 0.036, 0.018, 0.031, 0.033, -0.044],
                [-0.073, 0.015, 0.019, 0.039, -0.05, 0.03],
                [0.006, -0.018, -0.003, 0.019, 0.025, 0.004],
                [1.028, 0.02, 0.005, 0.019, 0.813, -0.007],
                [0.985, 0.039, 0.012, 0.008, 0.792, 0.046],
            ],
        ],
        [
            [8.885, -0.24, -0.295, -0.298, -0.151, 8.485],
            [-0.24, 17.673, -0.866, -0.134, -0.045, -0.847],
            [-0.295, -0.866, 17.6, -0.15, 0.169, 8.675],
            [-0.298, -0.134, -0.15, 15.103, -0.017, -0.692],
            [-0.151, -0.045, 0.169, -0.017, 3.406, 3.306],
            [8.485, -0.847, 8.675, -0.692, 3.306, 20.476],
        ],
    ),
    "clinic": (
        [236.39, 440.357, 433.995, 221.564, 67.704, 529.555],
        [
            [
                [-0.023, 0.019, -0.023, -0.029, -0.026, 0.018],
                [-0.072, -0.002, -0.004, 0.009, -0.052, 0.04],
                [-0.039, -0.006, 0.003, 0.009, -0.047, 0.034],
                [0.007, -0.027, -0.001, -0.023, 0.31, 0.003],
                [0.065, 0.005, 0.032, -0.405, 0.054, -0.047],
                [0.081, 0.015, 0.023, -0.425, 0.043, -0.052],
            ],
            [
                [0.053, 0.008, 0.033, -0.003, 0.03, -0.043],
                [0.045, 0.006, -0.044, 0.033, 0.021, -0.016],
                [0.072, -0.001, 0.025, -0.013, 0.024, -0.027],
                [0.052, 0.023, 0.021, -0.006, 0.002, 0.003],
                [0.999, 0.003, 0.005, -0.004, 0.77, 0.024],
                [1.043, 0.029, 0.049, -0.014, 0.771, -0.013],
            ],
        ],
        [
            [1529.42, 12.581, -45.207, 59.274, 6.77, 1522.11],
            [12.581, 3061.15, 63.552, -34.332, 25.446, 60.144],
            [-45.207, 63.552, 3119.46, -53.924, 17.026, 1534.83],
            [59.274, -34.332, -53.924, 2624.7, 11.727, 31.727],
            [6.77, 25.446, 17.026, 11.727, 583.566, 603.764],
            [1522.11, 60.144, 1534.83, 31.727, 603.764, 3656.55],
        ],
    ),
}


def printed_forecast(site: str) -> Forecast:
    """The source's own VAR(2) for the six products, as a `Forecast`. Taught in part 8.6.

    - `site`: "outreach" (a period is half a month) or "clinic" (a month)

    The birth doses' errors have the printed variance 8.885, so their sd is √8.885 = 2.98:

    >>> print(printed_forecast("outreach").sd[0].round(2))
    2.98
    """
    if site not in list(_PRINTED):
        raise ValueError(f"site must be 'outreach' or 'clinic', got {site!r:.60}")
    return Forecast(*_PRINTED[site])


def outreach_table(waste: float = 0.25) -> VaccineTable:
    """The outreach site's six products, with their long-run demand. Taught in part 8.1.

    Each missed vaccination costs a dollar, volumes are in cm³, and nothing is refrigerated.

    - `waste`: the cost h of an unused dose, as a share of its price

    Penta costs $1.35, so its h is 1.35/4:

    >>> site = outreach_table()
    >>> print(site.names[4], site.overage[4])
    Penta 0.3375
    """
    return _table("outreach", [positive("waste", waste)] * 6, [False] * 6)


def clinic_table() -> VaccineTable:
    """The clinic's six products, with their long-run monthly demand. Taught in part 8.6.

    The two hardiest are kept outside the fridge, where an unused dose costs 0.25 times its price.
    In the fridge it costs 0.05 times its price, so Penta's h is 0.05 × 1.35:

    >>> clinic = clinic_table()
    >>> print(clinic.names[4], clinic.refrigerated[4], clinic.overage[4].round(4))
    Penta True 0.0675
    """
    return _table("clinic", [0.25] * 2 + [0.05] * 4, [False] * 2 + [True] * 4)


def _table(site: str, waste: list[float], refrigerated: list[bool]) -> VaccineTable:
    mean, sd = printed_forecast(site).long_run()
    underage, overage, volume = np.array(_DOSES), np.multiply(waste, _PRICES), np.array(_VOLUMES)
    return VaccineTable(
        _NAMES, mean, sd, underage, overage, volume, np.array(refrigerated), np.zeros(6)
    )
