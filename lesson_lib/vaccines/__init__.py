"""Chapter 8: ordering vaccines into limited space, from a forecast that may be wrong.

Start with:

- `outreach_table`: the chapter's six products, as a `VaccineTable`
- `robust_order`: the levels with the least worst-case cost that fit a carrier and a fridge
- `worst_case`: what given levels cost when Nature does her worst
- `fit_forecast`: a forecast of the next demand from the last few
- `read_vaccines`: a `VaccineTable` from a file of your own

The source is chapter 3 of Bren, *Data-Driven Robust Optimization in Healthcare Applications*
(2018). Each product's demand is forecast as normal. Nature may replace the forecasts by any
densities whose Kullback–Leibler divergences from them add up to at most `eta`.

To read the code, follow the chapter: product.py is one product (part 8.3), nature.py finds Nature's
price α (8.2), space.py finds a price of space (8.1), and ordering.py puts them together (8.4).
"""

from lesson_lib.vaccines.bihar import clinic_table, outreach_table, printed_forecast
from lesson_lib.vaccines.forecasting import Forecast, fit_forecast
from lesson_lib.vaccines.nature import WorstCase, worst_case
from lesson_lib.vaccines.ordering import Order, robust_order
from lesson_lib.vaccines.study import Outcome, compare_policies
from lesson_lib.vaccines.tables import VaccineTable, read_vaccines

__all__ = [
    "Forecast",
    "Order",
    "Outcome",
    "VaccineTable",
    "WorstCase",
    "clinic_table",
    "compare_policies",
    "fit_forecast",
    "outreach_table",
    "printed_forecast",
    "read_vaccines",
    "robust_order",
    "worst_case",
]
