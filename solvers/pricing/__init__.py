"""Prices, delivery promises and fresh-keeping, set together with the dispatch cycle.

Ülkü (2009, chapters 4 and 5) for a common carrier and an own fleet; Chen, Dong and Chen for goods
that lose quality. The three are cases of one `Business`, with one objective and one search.
"""

from solvers.pricing.freight import Freight
from solvers.pricing.model import Business, Market, Quality
from solvers.pricing.optimum import optimise, upper_bound
from solvers.pricing.plan import Plan, Quote, evaluate, price_list, price_path
from solvers.pricing.schemes import Crossover, best_scheme, compare_schemes, crossovers

__all__ = [
    "Business",
    "Crossover",
    "Freight",
    "Market",
    "Plan",
    "Quality",
    "Quote",
    "best_scheme",
    "compare_schemes",
    "crossovers",
    "evaluate",
    "optimise",
    "price_list",
    "price_path",
    "upper_bound",
]
