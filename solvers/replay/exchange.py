"""Improving a finished plan with foresight, by exchanging orders between neighbouring loads.

Each load leaves as soon as its last order is ready. An order moves, two swap, or a load is spread
over the others whenever that is feasible and cheaper, until no such change is left or the work
allowed is spent.
"""

from typing import NamedTuple

import numpy as np

from solvers.arrays import Floats, Ints
from solvers.compiled import Callback, kernel, pointer
from solvers.replay.result import Replay
from solvers.replay.terms import INSTANT
from solvers.tariffs import ORDERS, SLACK, STOPS

NEIGHBOURS = 4
WORK_PER_PIECE = 2000
_RATE, _LEAVES, _LATEST, _SUPPLIER = range(3, 7)  # a piece's columns, after its three measures


class _Board(NamedTuple):
    pieces: Floats
    loads: Ints  # a row of pieces for each load
    counts: Ints
    costs: Floats
    limits: Floats
    rates: Floats
    load: Floats
    seen: Floats  # by supplier, to count stops
    work: Floats


def improved_cost(plan: Replay) -> float:
    """The cost of a feasible plan that is no dearer than `plan`."""
    orders, terms = plan.orders[plan.order], plan.terms
    leaves = terms.calendar.first_chance(orders.ready)
    rate = orders.holding * plan.weight
    sizes = [size * plan.share for size in (orders.weight, orders.volume, orders.quantity)]
    latest = np.maximum(terms.deadlines(orders), leaves)
    start = leaves.min()  # small times keep the sums exact
    pieces = np.column_stack([*sizes, rate, leaves - start, latest - start, orders.supplier])

    counts = np.bincount(plan.load)
    loads = np.full((len(counts), 2 * counts.max()), -1)
    by_load = np.argsort(plan.load, kind="stable")
    place = np.arange(len(by_load)) - np.repeat(counts.cumsum() - counts, counts)
    loads[plan.load[by_load], place] = by_load

    price, rates = terms.tariff.compiled()
    board = _Board(
        pieces, loads, counts, np.zeros(len(counts)), np.array(terms.tariff.limits, float), rates,
        np.zeros(5), np.zeros(orders.supplier.max() + 1), np.zeros(1),
    )  # fmt: skip
    _search(board, pointer(price), WORK_PER_PIECE * len(pieces))
    return float(board.costs.sum() + rate @ (leaves - orders.ready) + orders.handling @ plan.share)


@kernel
def _search(board: _Board, price: Callback, allowed: int) -> None:
    count = len(board.loads)
    nothing = -min(count, 1)  # numba would compile `_cost` again for a literal -1
    for row in range(count):
        board.costs[row] = _cost(board, price, row, nothing, nothing)
    for swaps in (False, True):  # swaps last: they gain least for their work
        gain = 1.0
        while gain and board.work[0] < allowed:
            gain = 0.0
            for one in range(count):
                first, stop = max(one - NEIGHBOURS, 0), min(one + NEIGHBOURS + 1, count)
                gain += _dissolve(board, price, one, first, stop, nothing)
                for two in range(first, stop):
                    if two != one and board.work[0] < allowed:
                        gain += _exchange(board, price, one, two, swaps, allowed)


@kernel
def _exchange(board: _Board, price: Callback, one: int, two: int, swaps: bool, most: int) -> int:
    """Move or swap pieces from load `one` to load `two` where that pays. Counts the changes."""
    loads, counts, costs, changes = board.loads, board.counts, board.costs, 0
    for at in range(counts[one] - 1, -1, -1):
        for to in range(0 if swaps else counts[two], min(counts[two] + 1, loads.shape[1])):
            if board.work[0] >= most:
                return changes
            mine, theirs = loads[one, at], loads[two, to] if to < counts[two] else -1
            there = _cost(board, price, two, theirs, mine)
            here = _cost(board, price, one, mine, theirs) if there < np.inf else there
            if here + there < (costs[one] + costs[two]) * (1 - SLACK) - SLACK:
                costs[one], costs[two], loads[two, to], loads[one, at] = here, there, mine, theirs
                if theirs < 0:
                    counts[one], counts[two] = counts[one] - 1, counts[two] + 1
                    loads[one, at] = loads[one, counts[one]]
                changes += 1
                break
    return changes


@kernel
def _dissolve(board: _Board, price: Callback, one: int, first: int, stop: int, nothing: int) -> int:
    """Save a vehicle by spreading its load over the others, if that pays. 1 if it does."""
    loads, counts, costs = board.loads, board.counts, board.costs
    before = np.zeros((stop - first, 2))
    for two in range(first, stop):
        before[two - first, 0], before[two - first, 1] = counts[two], costs[two]
    gain = costs[one] * (1 - SLACK) - SLACK
    for at in range(counts[one]):
        best, least = one, np.inf
        for two in range(first, stop):
            if two != one and 0 < counts[two] < loads.shape[1]:
                extra = _cost(board, price, two, nothing, loads[one, at]) - costs[two]
                if extra < least:
                    best, least = two, extra
        gain -= least
        if gain <= 0:
            for two in range(first, stop):
                counts[two], costs[two] = before[two - first, 0], before[two - first, 1]
            return 0
        loads[best, counts[best]] = loads[one, at]
        counts[best], costs[best] = counts[best] + 1, costs[best] + least
    dissolved = int(counts[one] > 0)
    counts[one], costs[one] = 0, 0.0
    return dissolved


@kernel
def _cost(board: _Board, price: Callback, row: int, without: int, added: int) -> float:
    """A load's freight and holding with one piece out and one in; infinite if it cannot go."""
    pieces, load, count = board.pieces, board.load, board.counts[row]
    board.work[0] += count + 1
    load[0] = load[1] = load[2] = load[ORDERS] = load[STOPS] = 0.0
    leaves, latest, rate, waited = -np.inf, np.inf, 0.0, 0.0
    for place in range(count + 1):
        piece = board.loads[row, place] if place < count else added
        if piece >= 0 and piece != without:
            for measure in range(3):
                load[measure] += pieces[piece, measure]
            load[ORDERS] += 1
            load[STOPS] += board.seen[int(pieces[piece, _SUPPLIER])] != board.work[0]
            board.seen[int(pieces[piece, _SUPPLIER])] = board.work[0]
            leaves, latest = (
                max(leaves, pieces[piece, _LEAVES]),
                min(latest, pieces[piece, _LATEST]),
            )
            rate += pieces[piece, _RATE]
            waited += pieces[piece, _RATE] * pieces[piece, _LEAVES]
    feasible = leaves <= latest + INSTANT
    for measure in range(3):
        feasible &= load[measure] <= board.limits[measure] * (1 + 2 * SLACK)
    if not feasible or not load[ORDERS]:
        return 0.0 if feasible else np.inf
    return float(price(board.rates, load) + rate * leaves - waited)
