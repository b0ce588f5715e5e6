"""The prices of whatever is broken, which steer the walk back within its rules and budgets.

Each budget has a *toll*, which rises while it is overspent, and so do the rules as a whole. A very
high toll would freeze the walk where it is. So a toll stops at a ceiling, and from then on the
*pull* of what is sought is weakened instead.

A wish that stays unmet in a part costs a little more than the toll, but never much more: some may
have to go unmet, and the walk must not break many cheap wishes to meet one dear one. A rule can
always be kept, so its price rises until it is.

Prices are in units of the temperature, and they are set anew after each stage of an annealing. The
constants did best on generated year groups and project teams, and half or twice does about as well.
"""

from typing import NamedTuple

import numpy as np

from kcut.search.wishes.model import Model
from kcut.search.wishes.state import BREACH, TOTALS, UNMET, State, excess, stray_cost
from kcut.support.arrays import Array
from kcut.support.jit import helper

_LOWEST_TOLL = 2.0  # one try in seven at overspending is let through
_HIGHEST_TOLL = 12.0  # one in 160,000 is
_TOLL_RISE = 1.02
_RELIEF = 0.94  # of every toll, after a stage that met a schedule within the budgets
_WEAKEST_PULL = 1e-3  # which is as good as none, and soon made up
_RISE = 1.1  # of the price of a rule or a wish that is broken in a part
_FALL = 0.99  # of one that is not
_DEAREST_WISH = 1.5  # times its toll
_DEAREST_RULE = 1e6  # a cap may be passed by a tiny share of a row's amount


class Tolls(NamedTuple):
    each: Array  # [round, total]: the price of each step over a budget
    pull: Array  # one number, of at most 1

    @staticmethod
    def at_first(rounds: int, high: bool) -> "Tolls":
        toll = _HIGHEST_TOLL if high else _LOWEST_TOLL
        return Tolls(np.full((rounds, TOTALS), toll), np.ones(1))


@helper
def set_tolls(state: State, budgets: Array, tolls: Tolls, was_within: bool) -> None:
    """`was_within` is whether the last stage met a schedule within the budgets."""
    weakened = tolls.pull[0] < 1
    outbid = False
    for turn in range(len(state.totals)):
        for total in range(TOTALS):
            toll = tolls.each[turn, total]
            if was_within and not weakened:
                toll *= _RELIEF
            elif not was_within and state.totals[turn, total] > budgets[total]:
                toll *= _TOLL_RISE
                outbid |= toll > _HIGHEST_TOLL and total != BREACH
            tolls.each[turn, total] = _between(toll, _LOWEST_TOLL, _HIGHEST_TOLL)
    if was_within:
        tolls.pull[0] = min(tolls.pull[0] / _RELIEF, 1.0)
    elif outbid:
        tolls.pull[0] = max(tolls.pull[0] / _TOLL_RISE, _WEAKEST_PULL)


@helper
def set_prices(model: Model, state: State, turn: int, part: int, tolls: Array) -> None:
    """Set a part's prices for the next stage, and add up its strain afresh."""
    rules = len(model.scales)
    cheapest = tolls[UNMET]
    dearest = cheapest * _DEAREST_WISH
    loads = state.loads[turn, part]
    prices = state.prices[turn, part]
    strain = 0.0
    for resource in range(rules):
        out = excess(model, part, resource, loads[resource])
        prices[resource] = _next(prices[resource], out > 0, tolls[BREACH], _DEAREST_RULE)
        strain += out * prices[resource] * model.scales[resource]
    for resource in range(rules, len(prices)):
        unmet = loads[resource] == model.forbidden[resource]
        prices[resource] = _next(prices[resource], unmet, cheapest, dearest)
        strain += prices[resource] * unmet
    prices = state.stray_prices[turn, part]
    for wish, strays in enumerate(state.strays[turn, part]):
        prices[wish] = _next(prices[wish], strays > 0, cheapest, dearest)
        strain += prices[wish] * stray_cost(strays)
    state.strain[turn, part] = strain


@helper
def _next(price: float, broken: bool, least: float, most: float) -> float:
    return _between(price * (_RISE if broken else _FALL), least, most)


@helper
def _between(price: float, least: float, most: float) -> float:
    return min(max(price, least), most)
