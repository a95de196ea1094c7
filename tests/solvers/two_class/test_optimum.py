from dataclasses import replace
from itertools import pairwise, product
from math import ceil

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from solvers.errors import ProblemError
from solvers.two_class import OrderClass, TwoClasses, optimum, solve


def value_iteration(model, size, every_load=False):
    """Equation 4 on a square of states: the cost rate, and what shipping gains over waiting."""
    one, two = np.indices((size, size))
    capacity = model.capacity or 2 * size
    pace = model.rate + model.discount_rate
    holding = model.expedited.holding_cost * one + model.regular.holding_cost * two
    first = np.minimum(one, capacity)
    loads = [(first, np.minimum(two, capacity - first))]
    if every_load:
        pairs = [(a, b) for a in range(capacity + 1) for b in range(capacity + 1 - a)]
        loads = [(np.minimum(one, a), np.minimum(two, b)) for a, b in pairs]
    value = np.zeros((size, size))
    for _ in range(100_000):
        beyond = np.pad(value, (0, model.largest_order), "reflect", reflect_type="odd")
        wait = holding / pace
        for n, rate in enumerate(model.expedited.size_rates, 1):
            wait += rate / pace * beyond[n : n + size, :size]
        for n, rate in enumerate(model.regular.size_rates, 1):
            wait += rate / pace * beyond[:size, n : n + size]
        ship = model.dispatch_cost + np.min([wait[one - a, two - b] for a, b in loads], axis=0)
        change = np.minimum(wait, ship) - wait[0, 0] - value
        if np.abs(change).max() < 1e-9:
            return wait[0, 0] * pace, wait - ship
        value += 0.7 * change  # damped, as the chain may be periodic
    raise AssertionError("value iteration did not settle")


def assert_matches_value_iteration(model, margin=25, **options):
    best = solve(model)
    widest = max(best.thresholds[0], len(best.thresholds), *map(sum, best.exceptions))
    cost_rate, gain = value_iteration(model, widest + margin, **options)
    assert best.converged
    ours = best.discounted_cost * model.discount_rate if model.discount_rate else best.average_cost
    assert ours == pytest.approx(cost_rate, rel=1e-6, abs=1e-7)
    for i, j in product(range(widest + 5), repeat=2):
        if i + j and abs(gain[i, j]) > 1e-6:
            assert ships(best, i, j) == (gain[i, j] > 0), (i, j)
    return best


def ships(best, i, j):
    least = best.thresholds[min(i, len(best.thresholds) - 1)]
    return j >= least and (i, j) not in best.exceptions


def simulate(model, best, orders, seed):
    """Cycle lengths, cost per unit of time and mean units waiting, on generated orders."""
    rng = np.random.default_rng(seed)
    kinds = [(n, 0, r) for n, r in enumerate(model.expedited.size_rates, 1)]
    kinds += [(0, n, r) for n, r in enumerate(model.regular.size_rates, 1)]
    drawn = rng.choice(len(kinds), orders, p=[rate / model.rate for *_, rate in kinds])
    gaps = rng.exponential(1 / model.rate, orders)
    i, j, waiting, left = 0, 0, [], []
    for kind in drawn.tolist():
        waiting.append((i, j))
        i, j = i + kinds[kind][0], j + kinds[kind][1]
        left.append(ships(best, i, j))
        if left[-1]:
            room = model.capacity or i + j
            i, j = max(i - room, 0), max(j - max(room - i, 0), 0)
    mean_waiting = gaps @ np.array(waiting) / gaps.sum()
    holding = mean_waiting @ [model.expedited.holding_cost, model.regular.holding_cost]
    cost = holding + model.dispatch_cost * sum(left) / gaps.sum()
    return np.diff(gaps.cumsum()[left]), cost, mean_waiting


def pmf(weights):
    return tuple(np.array(weights) / sum(weights))


sizes = st.lists(st.integers(0, 3), min_size=1, max_size=4).filter(any).map(pmf)
FIGURE_4B = TwoClasses(OrderClass(1, 1, (0.7, 0.3)), OrderClass(3, 0.3, (0.7, 0.3)), 5, 7, 0.01)
OVERSIZE = TwoClasses(
    OrderClass(1, 1, pmf([5, 2, 0, 0, 0, 1])), OrderClass(2, 0.4, pmf([6, 2, 1, 0, 0, 0, 1])), 6, 5
)


@given(
    st.sampled_from([0, 0.3, 1, 2]),
    st.sampled_from([0, 0.5, 3]),
    st.sampled_from([0.13, 0.3, 0.77, 1]),
    sizes,
    sizes,
    st.sampled_from([0, 0.4, 3, 8]),
    st.sampled_from([None, 5, 6, 9, 14]),
    st.sampled_from([0, 0.01, 0.06]),
)
def test_it_matches_value_iteration(rate, other, cheap, some, others, cost, capacity, discount):
    assume(rate + other)
    classes = OrderClass(rate, 1, some), OrderClass(other, cheap, others)
    assert_matches_value_iteration(TwoClasses(*classes, cost, capacity, discount))


def test_no_other_way_of_loading_is_cheaper():
    assert_matches_value_iteration(replace(FIGURE_4B, capacity=4), margin=12, every_load=True)


@pytest.mark.parametrize("discount", [0, 0.05])
def test_orders_may_be_larger_than_the_vehicle(discount):
    assert_matches_value_iteration(replace(OVERSIZE, discount_rate=discount), margin=60)


def test_cheap_regular_freight_waits_far_beyond_one_vehicle():
    model = TwoClasses(OrderClass(1, 1), OrderClass(2, 0.01), 5, capacity=6)
    assert assert_matches_value_iteration(model).thresholds[0] > 3 * 6


def test_a_vehicle_that_almost_never_fills():
    law = pmf(0.2 ** np.arange(14))
    model = TwoClasses(OrderClass(1, 1, law), OrderClass(3, 0.5, law), 15, capacity=30)
    assert_matches_value_iteration(model)


def test_a_dear_vehicle_does_not_inflate_the_region():
    classes = OrderClass(4, 1, (0.5, 0.5)), OrderClass(10, 0.05, pmf([2, 0, 0, 2, 3]))
    assert assert_matches_value_iteration(TwoClasses(*classes, 500, 15)).states < 1000


def test_without_a_capacity_either_class_may_be_the_dearer():
    assert_matches_value_iteration(TwoClasses(OrderClass(1, 0.3), OrderClass(3, 1), 5))


@pytest.mark.parametrize("model", [FIGURE_4B, replace(FIGURE_4B, capacity=None), OVERSIZE])
def test_it_matches_simulation(model):
    best = solve(model)
    cycles, cost, waiting = simulate(model, best, 150_000, seed=1)
    assert best.average_cost == pytest.approx(cost, rel=0.01)
    assert best.mean_waiting == pytest.approx(waiting, rel=0.03)
    assert best.mean_cycle == pytest.approx(cycles.mean(), rel=0.01)
    assert best.cycle_deviation == pytest.approx(cycles.std(), rel=0.02)


def test_one_class_of_single_units_has_erlang_cycles():
    best = solve(TwoClasses(OrderClass(0, 2), OrderClass(2, 2), dispatch_cost=200))
    assert best.thresholds[0] == 20
    assert best.average_cost == pytest.approx(200 * 2 / 20 + 2 * 19 / 2)
    assert (best.mean_cycle, best.cycle_deviation) == pytest.approx((10, 20**0.5 / 2))


def test_a_vehicle_too_large_to_fill_changes_nothing():
    unlimited, vast = (solve(replace(FIGURE_4B, capacity=size)) for size in (None, 10**11))
    assert vast == unlimited


def test_an_unfinished_search_says_so(monkeypatch):
    monkeypatch.setattr(optimum, "MOST_ROUNDS", 2)
    best = solve(FIGURE_4B)
    assert not best.converged
    assert best.bellman_residual > 1e-6


@pytest.mark.parametrize(
    ("cost", "rate", "cheap"), list(product([5, 15], [3, 6, 10], [0.1, 0.3, 0.5, 0.7, 0.9]))
)
def test_the_published_grid_obeys_its_theorems(cost, rate, cheap):
    borders = []
    for law in [(1.0,), (0.7, 0.3), (0.3, 0.7)]:
        model = TwoClasses(OrderClass(1, 1, law), OrderClass(rate, cheap, law), cost, None, 0.01)
        free, large, small = (solve(replace(model, capacity=size)) for size in (None, 20, 7))
        assert all(best.converged and best.bellman_residual < 1e-6 for best in (free, large, small))
        assert free.discounted_cost - 1e-5 < large.discounted_cost < small.discounted_cost + 1e-5

        stairs = free.thresholds
        assert not free.exceptions  # theorem 2
        assert all(upper > lower for upper, lower in pairwise(stairs))
        units, worth = round(10 * cheap), 10  # lemma 2, of which theorem 3 is the whole-number case
        common = np.gcd(units, worth)
        for upper, lower in zip(stairs, stairs[units // common :], strict=False):
            assert lower == max(upper - worth // common, 0)
        pace = model.rate + 0.01
        assert stairs[0] <= ceil(cost * pace / cheap)  # lemma 3
        growth = model.expedited.flow + cheap * model.regular.flow
        assert stairs[0] >= (0.01 * cost + growth / pace) / cheap  # lemma 4 and appendix C
        borders.append(stairs[0])
    assert borders == sorted(borders)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"expedited": OrderClass(0, 1), "regular": OrderClass(0, 1)}, "rate above 0"),
        ({"regular": OrderClass(3, 0)}, "regular.holding_cost must be above 0"),
        ({"regular": OrderClass(3, 2)}, "Swap the two classes"),
        ({"regular": OrderClass(3, 0.3, (0.5, 0.4))}, "regular.size_pmf sums to 0.9"),
        ({"regular": OrderClass(3, 0.3, ())}, "regular.size_pmf sums to 0"),
        ({"capacity": 1}, "backlog never clears"),
        ({"discount_rate": 0.5}, "Lower discount_rate"),
        ({"capacity": None, "dispatch_cost": 1e9, "discount_rate": 0}, "larger units"),
        ({"capacity": None, "regular": OrderClass(3, 1e-300)}, "larger units"),
    ],
)
def test_a_problem_without_an_answer_is_explained(changes, words):
    with pytest.raises(ProblemError, match=words):
        solve(replace(FIGURE_4B, **changes))
