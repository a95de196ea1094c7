"""The threshold solvers against a simulation, brute force and the full Markov decision process."""

from dataclasses import replace
from itertools import combinations_with_replacement, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

from solvers.processes import Bmap, Compound, PhaseType
from solvers.tariffs import CommonCarrier, Fleet, Vehicle
from solvers.threshold import (
    Evaluation,
    Model,
    Search,
    best_by_phase,
    best_falling,
    best_time,
    optimal_rule,
)

TARIFFS = [
    Fleet((Vehicle(6),), per_order=0.3, per_weight=0.1),
    Fleet((Vehicle(6, 5), Vehicle(4, 2))),
    CommonCarrier(((0, 3), (4, 2.5), (7, 1.5)), minimum_charge=4, bumping=False),
]
FORMS = [
    {},
    {"empty_loads": False},
    {"clock": "oldest"},
    {"clock": "oldest", "max_wait": 3},
]
seeds = st.integers(0, 10**6)


def lane(seed, phases=None):
    rng = np.random.default_rng(seed)
    phases = phases or rng.integers(1, 4)
    counts = rng.random((3, phases, phases)) ** 4 + 0.01
    counts[0] *= 3
    counts /= counts.sum(axis=(0, 2))[:, None]
    arrivals = Compound.of(counts, np.append(0, rng.dirichlet(np.ones(3))))
    return Model(arrivals, TARIFFS[seed % 3], rng.uniform(0.1, 0.8), **FORMS[seed % 4])


def simulate(model, holds, periods=60_000):
    """Samples of every measure, order by order."""
    rng, arrivals, m = np.random.default_rng(1), model.arrivals, model.arrivals.phases
    draws = [rng.choice(3 * m, periods, p=arrivals.counts[:, i].ravel()).tolist() for i in range(m)]
    weights = iter(rng.choice(len(arrivals.totals), 2 * periods, p=arrivals.totals[:, 1]).tolist())
    seen = {name: [] for name in ("inventory", "load", "cycle", "orders_per_load")}
    seen |= {"order_wait": [], "period_wait": []}
    phase = weight = start = 0
    waiting = []
    for now in range(periods):
        seen["inventory"].append(weight)
        orders, phase = divmod(draws[phase][now], m)
        weight += sum(next(weights) for _ in range(orders))
        waiting += [now] * orders
        if model.clock == "oldest" and not waiting:
            continue
        reading = now - (waiting[0] if model.clock == "oldest" else start)
        if weight >= holds.shape[1] or not holds[min(reading, len(holds) - 1), weight, phase]:
            seen["load"].append(weight)
            seen["cycle"].append(now + 1 - start)
            seen["orders_per_load"].append(len(waiting))
            seen["order_wait"] += [now - ready for ready in waiting]
            seen["period_wait"] += range(now + 1 - start)
            weight, start, waiting = 0, now + 1, []
    return {name: np.array(values) for name, values in seen.items()}


@pytest.mark.parametrize("seed", range(12))
def test_measures_and_distributions_agree_with_a_simulation(seed):
    model = lane(seed)
    rule = Evaluation.of(model, [8, 6, 6, 3, 0 if seed % 3 else 2])
    if seed > 7:  # any regions at all
        holds = rule.holds & (np.random.default_rng(seed).random(rule.holds.shape) < 0.8)
        holds[:, 0] = rule.holds[:, 0]
        rule = Evaluation(model, holds)
    seen, laws, means = simulate(model, rule.holds), rule.distributions(), rule.measures()
    for name, sample in seen.items():
        law = getattr(laws, name)
        batches = [np.bincount(b, minlength=400) / len(b) for b in np.array_split(sample, 30)]
        error = np.std(batches, axis=0)[: len(law)] / np.sqrt(30)
        assert law.sum() == pytest.approx(1, abs=1e-9), name
        assert np.all(np.abs(np.mean(batches, axis=0)[: len(law)] - law) < 5 * error + 5e-4), name
        mean = getattr(means, name if name == "orders_per_load" else f"mean_{name}")
        assert mean == pytest.approx(law @ np.arange(len(law)), rel=1e-6), name
    freight = model.tariff.charge(seen["load"].clip(1e-9), orders=seen["orders_per_load"]).sum()
    cost = freight / len(seen["inventory"]) + model.holding * seen["inventory"].mean()
    assert means.cost_rate == pytest.approx(cost, rel=0.02)


@given(seeds, st.lists(st.integers(0, 12), min_size=1, max_size=5))
def test_flow_balance_and_littles_law(seed, thresholds):
    model = lane(seed)
    thresholds.sort(reverse=True)
    rule = Evaluation.of(model, thresholds)
    means = rule.measures()
    assert means.mean_load / means.mean_cycle == pytest.approx(means.weight_rate)
    assert means.cost_rate == pytest.approx(rule.cost_rate)
    if len(set(thresholds)) == 1 and thresholds[0] and model.max_wait is None:
        assert means.mean_over_threshold == pytest.approx(means.mean_load - thresholds[0])
    # With orders of one step each, the weight waiting is the number of orders waiting.
    single = replace(model, arrivals=Compound.of(model.arrivals.counts, np.array([0.0, 1.0])))
    means = Evaluation.of(single, thresholds).measures()
    assert means.mean_inventory == pytest.approx(means.order_rate * means.mean_order_wait, abs=1e-9)


def test_the_short_recursion_for_phase_type_weights_is_the_long_one():
    counts = np.array([[[0, 0.5], [0.35, 0.1]], [[0.25, 0.25], [0.275, 0.275]]])
    law = PhaseType(np.array([0.1, 0.9]), np.array([[0.15, 0.3], [0.2, 0.3]]))
    arrivals = Compound.of(counts, law)
    assert arrivals.renewal(80) == pytest.approx(Bmap(arrivals.blocks).renewal(80))


def test_a_rule_in_step_with_the_phases_averages_over_where_it_starts():
    alternate = np.array([[[0, 1], [0, 0]], [[0, 0], [1, 0]]], float)
    model = Model(Bmap(alternate), Fleet((Vehicle(6),)), 1.0)
    # Every second period: the order either leaves at once or waits one period.
    assert Evaluation.of(model, [9, 0]).measures().cost_rate == pytest.approx(3 + 0.25)
    assert Search.over(model, 9, 2).hybrid_costs()[1, 8] == pytest.approx(3 + 0.25)


def cheapest(model, rules):
    return min(Evaluation.of(model, rule).cost_rate for rule in rules)


@settings(max_examples=12)
@given(seeds)
def test_searches_match_brute_force(seed):
    model = lane(seed)
    search = Search.over(model, 6, 3)
    families = [
        (Search.over(model).quantity(), [[q] for q in range(1, 40)]),
        (best_time(model), [[999] * t + [0] for t in range(25)]),
        (search.hybrid(), [[q] * t + [0] for q in range(1, 7) for t in range(3)]),
        (best_falling(search), combinations_with_replacement(range(6, -1, -1), 3)),
    ]
    for best, rules in families:
        assert best.cost_rate == pytest.approx(cheapest(model, rules), rel=1e-8)
        assert best.cost_rate == pytest.approx(cheapest(model, [best.thresholds]), rel=1e-8)


@settings(max_examples=12)
@given(seeds)
def test_thresholds_by_phase_match_brute_force(seed):
    model = lane(seed, phases=2)
    best = best_by_phase(model, optimal_rule(model, 8), Search.over(model, 8, 1).quantity())
    rules = product(range(1, 9), repeat=2)
    assert best.cost_rate == pytest.approx(
        min(Evaluation.by_phase(model, r).cost_rate for r in rules)
    )


def linear_programme(model, levels, slack, gaps, vehicle):
    """The least cost per period over the shares of every (periods left, weight, phase, action)."""
    blocks, m, top = model.arrivals.blocks, model.arrivals.phases, len(slack) - 1
    states = list(product(range(top + 1), range(levels + len(blocks)), range(m)))
    index = {state: at for at, state in enumerate(states)}
    costs, columns = [], []

    def act(state, cost, time, following):
        column = np.zeros(len(states) + 1)
        column[index[state]], column[-1] = -1, time
        for chance, after in following:
            column[index[after]] += chance
        costs.append(cost)
        columns.append(column)

    for state in states:
        left, weight, phase = state
        if weight:
            act(state, float(model.freight(weight)), 0, [(1, (top, 0, phase))])
        if vehicle and weight > vehicle:
            rest = [(chance, (d, weight % vehicle, phase)) for d, chance in enumerate(slack)]
            act(state, float(model.freight(weight - weight % vehicle)), 0, rest)
        endless = left == top and model.max_wait is None
        after = top if endless or not weight else left - gaps[phase]
        if weight < levels and after >= 0:
            following = [
                (blocks[k, phase, j] * chance, (min(after, d) if k else after, weight + k, j))
                for k, j, (d, chance) in product(range(len(blocks)), range(m), enumerate(slack))
            ]
            act(state, model.holding * weight * gaps[phase], gaps[phase], following)
    balance = np.eye(len(states) + 1)[-1]
    return linprog(costs, A_eq=np.transpose(columns), b_eq=balance).fun + model.order_charges


@settings(max_examples=40)
@given(seeds, st.booleans(), st.booleans())
def test_the_optimal_rule_matches_a_linear_programme(seed, remainder, irregular):
    model, rng = replace(lane(seed), empty_loads=False), np.random.default_rng(seed)
    rows, m = 1 + (model.max_wait or 2 * irregular), model.arrivals.phases
    slack = rng.dirichlet(np.ones(rows)) if irregular else np.eye(rows)[-1]
    gaps = rng.integers(1, 2 + irregular, m)
    vehicle = 5 if remainder and model.tariff is TARIFFS[1] else None
    best = optimal_rule(model, 9, hold_remainder=bool(vehicle), slack=slack, gaps=gaps)
    assert best.converged
    expected = linear_programme(model, vehicle or 9, slack, gaps, vehicle)
    assert best.cost_rate == pytest.approx(expected, rel=1e-6)
    if not vehicle and not irregular:
        assert Evaluation(model, best.holds).cost_rate == pytest.approx(expected, rel=1e-6)


def test_too_few_sweeps_are_reported():
    assert not optimal_rule(lane(5), 9, sweeps=1).converged
