from dataclasses import replace
from itertools import combinations, product
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers.errors import ProblemError
from solvers.replay import Calendar, Orders, Policy, Terms, replay, replay_costs
from solvers.replay.exchange import improved_cost
from solvers.replay.hindsight import hindsight
from solvers.replay.runs import look_ahead
from solvers.rules.quantity import Quantity
from solvers.rules.schedule import Schedule
from solvers.tariffs import Fleet, Vehicle

MONDAY = 20_003
WEEKDAYS = Calendar(weekdays=(0, 1, 2, 3, 4))
TRUCK = Fleet((Vehicle(100, 10),))
HOLD = Policy(Quantity())


def departures(days, weights, policy=HOLD, last=20, orders=None, **terms):
    """Each load as (day, weight), with days counted from a Monday."""
    lane = Orders.of(MONDAY + np.array(days, float), weights, holding=1, **(orders or {}))
    result = replay(lane, Terms(**{"tariff": TRUCK} | terms), policy, MONDAY, MONDAY + last)
    loads = np.bincount(result.load, result.weight)
    return list(zip((result.departs - MONDAY).round(4), loads.round(6), strict=True))


def test_a_day_is_decided_once_its_orders_are_in():
    assert departures([0, 0, 0, 2], [3, 3, 3, 5], Policy(Quantity(5))) == [(0, 9), (2, 5)]


def test_a_load_leaves_on_the_last_dispatch_day_within_the_wait_limit():
    assert departures([2], [1], max_wait=4, calendar=WEEKDAYS) == [(4, 1)]
    holiday = replace(WEEKDAYS, holidays=(MONDAY + 4,))
    assert departures([2], [1], max_wait=4, calendar=holiday) == [(3, 1)]


def test_an_order_with_no_chance_in_time_leaves_at_the_next_and_is_late():
    orders = Orders.of([MONDAY + 5], [1])
    result = replay(orders, Terms(TRUCK, 1, calendar=WEEKDAYS), HOLD, MONDAY, MONDAY + 20)
    assert (result.departs[0] - MONDAY, result.late_orders, result.lateness[0]) == (7, 1, 1)


def test_a_younger_order_can_be_due_first():
    due = {"due": [MONDAY + 9, MONDAY + 3.3]}
    assert departures([0, 1], [1, 1], orders=due) == [(3, 2)]


def test_what_waits_at_the_end_leaves_on_the_last_dispatch_day():
    assert departures([0], [1], last=3) == [(3, 1)]
    assert departures([0, 5], [1, 1], last=5, calendar=WEEKDAYS) == [(7, 2)]


def test_orders_stay_whole_unless_splittable_or_oversized():
    assert departures([0, 0, 0], [6, 6, 6], last=0) == [(0, 6)] * 3
    assert departures([0, 0, 0], [6, 6, 6], last=0, splittable=True) == [(0, 10), (0, 8)]
    assert departures([0, 0], [4, 25], last=0) == [(0, 10), (0, 10), (0, 9)]


def test_a_full_vehicle_leaves_while_the_rest_waits():
    policy = Policy(Quantity(9), loading="largest_first")
    assert departures([0, 0, 0, 1], [3, 6, 4, 7], policy) == [(0, 10), (1, 10)]


def test_expedited_orders_are_loaded_first():
    policy = Policy(Quantity(10), loading="urgent_first")
    assert departures([0, 0], [8, 3], policy, orders={"expedited": [0, 1]}) == [(0, 3), (20, 8)]


def test_the_knapsack_beats_loading_the_largest_first():
    policy = Policy(Schedule((0,)), loading="knapsack")
    assert departures([0, 0, 0], [6, 5, 5], policy) == [(0, 10), (7, 6)]


def test_a_timetable_makes_up_a_holiday_on_the_next_dispatch_day():
    calendar = replace(WEEKDAYS, holidays=(MONDAY + 4,))
    assert departures([0, 8], [1, 1], Policy(Schedule((4,))), calendar=calendar) == [
        (7, 1),
        (11, 1),
    ]


def test_timed_orders_are_decided_at_arrivals_and_deadlines_or_at_cutoffs():
    days, policy = [0.25, 0.4, 0.8], Policy(Quantity(2))
    all_day, cutoffs = Calendar(timed=True), Calendar(timed=True, cutoffs=(0.5, 0.75))
    assert departures(days, 1, policy, max_wait=1, calendar=all_day) == [(0.4, 2), (1.8, 1)]
    assert departures(days, 1, policy, max_wait=1, calendar=cutoffs) == [(0.5, 2), (1.75, 1)]


def test_absurd_weights_are_refused_at_once():
    with pytest.raises(ProblemError, match="unit of the weights"):
        departures([0], [1e12])


@st.composite
def lanes(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    count, timed = draw(st.integers(1, 60)), draw(st.booleans())
    ready = MONDAY + np.sort(rng.integers(0, 30, count) + timed * rng.integers(0, 24, count) / 24)
    orders = Orders.of(
        ready,
        rng.lognormal(0.8, 1, count),
        volume=rng.lognormal(0, 1, count),
        due=np.where(rng.random(count) < 0.3, ready + rng.integers(0, 6, count), inf),
        holding=rng.choice([0.5, 2], count),
        handling=rng.choice([0, 3], count),
        expedited=rng.random(count) < 0.3,
    )
    calendar = Calendar(
        tuple(draw(st.sets(st.integers(0, 6), min_size=1))),
        tuple(MONDAY + day for day in draw(st.sets(st.integers(0, 30), max_size=4))),
        timed,
        draw(st.sampled_from([(), (0.5,), (0.25, 0.75)])),
    )
    tariff = Fleet((Vehicle(100, *draw(st.sampled_from([(10, inf), (10, 6), (inf, inf)]))),))
    wait = draw(st.sampled_from([0, 1.5, 4, inf]))
    return orders, Terms(tariff, wait, draw(st.booleans()), calendar)


policies = st.builds(
    Policy,
    st.builds(Quantity, st.none() | st.floats(1, 25), st.none() | st.integers(1, 9))
    | st.builds(Schedule, st.sampled_from([(), (0,), (1, 4)]), st.integers(1, 4)),
    st.none() | st.integers(0, 5),
    st.sampled_from(["everything", "largest_first", "urgent_first", "knapsack"]),
)
WINDOW = MONDAY, MONDAY + 29


@settings(max_examples=400)
@given(lanes(), policies)
def test_every_replay_keeps_the_rules(lane, policy):
    orders, terms = lane
    result = replay(orders, terms, policy, *WINDOW)
    left, sizes = result.departs[result.load], (orders.weight, orders.volume)

    assert np.bincount(result.order, result.share) == pytest.approx(np.ones(len(orders)))
    assert (left >= orders.ready[result.order] - 1e-9).all()
    assert terms.calendar.is_open(result.departs.astype(int)).all()
    assert (np.bincount(result.load, result.weight, len(result.departs)) > 0).all()
    oversized = np.zeros(len(orders), bool)
    for size, limit in zip(sizes, terms.tariff.limits, strict=False):
        assert np.bincount(result.load, size[result.order] * result.share).max() <= limit + 1e-6
        oversized |= size > limit
    assert terms.splittable or (np.bincount(result.order)[~oversized] == 1).all()
    allowed = np.maximum(terms.deadlines(orders), terms.calendar.first_chance(orders.ready))
    assert (left <= allowed[result.order] + 1e-8).all()

    waits = left - orders.ready[result.order]
    holding = orders.holding[result.order] * result.weight @ waits
    cost = 100 * len(result.departs) + orders.handling.sum() + holding
    assert result.cost == pytest.approx(cost)
    assert replay_costs(orders, terms, [HOLD, policy, policy], *WINDOW)[1:] == pytest.approx(cost)


def pieces_before(result, moment):
    left = result.departs[result.load]
    rows = np.column_stack([result.order, result.load, result.share, left])
    return rows[left < moment - 1e-8].round(7).tolist()


@settings(max_examples=200)
@given(lanes(), policies, st.integers(1, 28))
def test_later_orders_never_change_an_earlier_decision(lane, policy, day):
    orders, terms = lane
    later = orders.ready >= MONDAY + day
    heavier = replace(orders, weight=orders.weight * (1 + 2 * later))
    expected = pieces_before(replay(orders, terms, policy, *WINDOW), MONDAY + day)
    for changed in (heavier, orders[~later]):
        assert pieces_before(replay(changed, terms, policy, *WINDOW), MONDAY + day) == expected


def test_looking_ahead_finds_the_latest_time_to_leave():
    waiting = Orders.of([MONDAY, MONDAY + 1], [2, 3])
    terms = Terms(TRUCK, 6, calendar=WEEKDAYS)
    result = look_ahead(waiting, terms, Policy(Quantity(9)), MONDAY + 2, 30, waiting)
    assert result.departs.tolist() == [MONDAY + 4]


@given(lanes(), policies)
def test_no_policy_beats_a_proven_hindsight(lane, policy):
    orders, terms = lane
    best = hindsight(orders, terms, replay(orders, terms, HOLD, *WINDOW))
    assert best.is_lower_bound or terms.tariff.limits[0] < inf
    if best.is_lower_bound:
        assert best.cost <= replay(orders, terms, policy, *WINDOW).cost * (1 + 1e-9)


@pytest.mark.parametrize(("seed", "max_wait"), list(product(range(5), [2, inf])))
def test_hindsight_matches_brute_force_without_a_capacity(seed, max_wait):
    rng = np.random.default_rng(seed)
    ready, weight = np.sort(rng.integers(0, 9, 12)), rng.uniform(1, 30, 12)

    def cost(days):
        waits = np.array(days)[np.searchsorted(days, ready)] - ready
        return 100 * len(days) + weight @ waits if waits.max() <= max_wait else inf

    plans = [
        days for n in range(1, 10) for days in combinations(range(9), n) if days[-1] >= ready[-1]
    ]
    best = hindsight(Orders.of(ready, weight, holding=1), Terms(Fleet((Vehicle(100),)), max_wait))
    assert best.cost == pytest.approx(min(map(cost, plans)))


def test_hindsight_claims_no_bound_when_a_better_packing_exists():
    orders = Orders.of([0, 1, 2, 3], [6, 7, 4, 3])
    best = hindsight(orders, Terms(TRUCK))
    assert best.cost >= 200
    assert not best.is_lower_bound


def test_exchanges_load_out_of_turn():
    orders = Orders.of([0, 1, 2, 3], [6, 7, 4, 3], holding=0.1)
    plan = replay(orders, Terms(TRUCK), Policy(Quantity(6)), 0, 3)
    assert plan.freight == 300
    assert improved_cost(plan) == pytest.approx(200 + 0.1 * (6 * 2 + 7 * 2))


@pytest.mark.parametrize("seed", range(6))
def test_exchanges_lie_between_the_plan_and_brute_force(seed):
    rng = np.random.default_rng(seed)
    ready, weight = np.sort(rng.integers(0, 6, 6)), rng.uniform(2, 7, 6)

    def cost(vehicles):
        loads = [np.equal(vehicles, vehicle) for vehicle in set(vehicles)]
        if any(weight[load].sum() > 10 or np.ptp(ready[load]) > 3 for load in loads):
            return inf
        return sum(100 + weight[load] @ (ready[load].max() - ready[load]) for load in loads)

    best = min(map(cost, product(*(range(n + 1) for n in range(6)))))
    plan = replay(Orders.of(ready, weight, holding=1), Terms(TRUCK, 3), Policy(Quantity(7)), 0, 5)
    assert best - 1e-9 <= improved_cost(plan) <= plan.cost + 1e-9


@given(policies)
def test_a_policy_survives_json(policy):
    assert Policy.from_json(policy.to_json()) == policy


def test_a_policy_reads_as_a_sentence():
    assert Policy(Quantity(8400), 3).sentence(max_wait=5) == (
        "Ship when 8,400 kg is waiting, or when the oldest order has waited 3 days."
    )


@pytest.mark.parametrize(
    "values",
    [
        {"kind": "os"},
        {"kind": "quantity", "wieght": 3},
        {"kind": "quantity", "weight": "heavy"},
        {"kind": "quantity", "weight": -1},
        {"kind": "quantity", "wait_days": -1},
        {"kind": "schedule", "weekdays": [9]},
        {"kind": "schedule", "loading": "fast"},
    ],
)
def test_a_mistyped_policy_is_refused(values):
    with pytest.raises(ProblemError, match="not a policy"):
        Policy.from_dict(values)
