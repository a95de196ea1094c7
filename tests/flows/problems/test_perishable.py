import pytest

TARIFF = {
    "truck_capacity": 20,
    "truck_rate": 100,
    "ltl_unit": 2,
    "ltl_rate": 16,
    "courier_rate": 11,
}
BASE = {"model": "perishable", "tariff": TARIFF, "max_hold": 1, "volume_step": 1}
KNOWN = BASE | {"method": "hindsight", "demand": [7, 0, 12, 3, 25, 9, 0, 0, 14, 6, 31, 2, 8, 11]}
PMF = [0.2, 0, 0, 0.3, 0, 0, 0, 0.3, 0, 0, 0, 0, 0.2]
RANDOM = BASE | {"method": "stochastic", "days": 10, "demand_pmf": PMF}
RULES = ["look_ahead", "every", "trade_off", "cost_to_go"]


@pytest.mark.parametrize(
    ("problem", "hold", "cost"),
    [
        (KNOWN, 0, 910),
        (KNOWN, 1, 755),
        (KNOWN, 2, 696),
        (KNOWN, 3, 664),
        (RANDOM, 1, 367.527469),
        (RANDOM, 2, 325.843235),
    ],
)
def test_solved_cases(check_case, problem, hold, cost):
    case = {"problem": problem | {"max_hold": hold}, "expect": {"cost": cost}, "tolerance": 1e-4}
    check_case(case)


@pytest.mark.parametrize("method", [*RULES, "rolling_horizon", "hindsight"])
def test_every_method_on_known_random_and_no_demand(solve, method):
    known = solve(KNOWN | {"method": method}).json()
    assert known["cost"] >= 755
    assert sum(known["shipments"]) == sum(KNOWN["demand"])
    assert known["needs_future_demand"] == (method not in RULES)
    random = solve(RANDOM | {"method": method, "samples": 300}).json()
    if method in RULES:
        assert random["cost"] > 367.527469 - 3 * random["standard_error"]
    assert solve(KNOWN | {"method": method, "demand": [0, 0]}).json()["cost"] == 0


def test_peak_days_and_suppliers(solve):
    suppliers = [{"demand_pmf": [1], "peak_pmf": [0, 0, 1]}, {"demand_pmf": [0.5, 0.5]}]
    pooled = BASE | {"method": "stochastic", "days": 3, "max_hold": 0, "peak_days": [[2, 2]]}
    assert solve(pooled | {"suppliers": suppliers}).json()["cost"] == pytest.approx(16 + 3 * 5.5)


def test_pooling_by_scale_and_hold(solve):
    problem = BASE | {"method": "pooling", "days": 50, "suppliers": [{"demand_pmf": PMF}] * 3}
    gains = solve(problem | {"scales": [1, 100], "holds": [0, 2]}).json()["gains"]
    ratios = {(row["max_hold"], row["scale"]): row["ratio"] for row in gains}
    assert ratios[0, 1] < 0.8
    assert ratios[2, 100] == pytest.approx(1, abs=0.01)


def test_the_step_is_found_and_an_approximation_says_so(solve):
    found = solve(KNOWN | {"volume_step": None, "demand": [0.25, 7.5]}).json()
    assert (found["volume_step"], found["exact"]) == (0.25, True)
    assert solve(RANDOM).json()["exact"]
    assert not solve(RANDOM | {"grid_step": 2}).json()["exact"]


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (KNOWN | {"demand": [1, 2.5]}, "day 2, 2.5, is not a multiple of volume_step"),
        (KNOWN | {"demand": [1, -2]}, "demand[2]"),
        (KNOWN | {"demand": []}, "demand"),
        (KNOWN | {"method": "stochastic"}, "demand_pmf"),
        (KNOWN | {"method": "rolling_horizon", "known_days": 2}, "fixed_days"),
        (RANDOM | {"demand_pmf": [0.5, 0.4]}, "add up to 0.9"),
        (RANDOM | {"grid_step": 1e-6}, "at least"),
        (RANDOM | {"method": "every", "samples": 10**9}, 'Set "samples" to'),
        (RANDOM | {"method": "hindsight", "days": 100_000}, 'Set "samples" to 3 or'),
        (RANDOM | {"days": None}, '"days"'),
        (RANDOM | {"peak_pmf": [1]}, "peak_days"),
        (RANDOM | {"peak_pmf": [1], "peak_days": [[5, 11]]}, "to day 10"),
        (RANDOM | {"max_hold": 300}, "too large"),
    ],
)
def test_bad_problems_are_explained(solve, problem, words):
    outcome = solve(problem)
    assert outcome.code == 2
    assert words in outcome.err


def sharing(**demand):
    return {"model": "cost_sharing", "tariff": TARIFF, "max_hold": 0, "demand": demand}


def test_cost_sharing_from_daily_volumes(solve):
    answer = solve(sharing(roses=[20], lilies=[4])).json()
    assert answer["proportional"]["breakaways"] == [
        {"members": ["roses"], "pays": 110, "cost_alone": 100}
    ]
    assert (answer["method"], answer["shares"]) == ("least_core", {"roses": 100, "lilies": 32})
    assert answer["core_is_empty"] is False


def test_a_sample_of_groups_is_never_called_stable(solve):
    answer = solve(sharing(**{f"grower {n}": [1] for n in range(20)})).json()
    assert not answer["every_group_checked"]
    assert (answer["proportional"]["stable"], answer["core_is_empty"]) == (None, None)
    assert set(answer["shares"].values()) == {5}


def test_cost_sharing_from_group_costs(solve):
    costs = {"a": 100, "b": 100, "c": 100, "ab": 100, "ac": 100, "bc": 100, "abc": 200}
    groups = [{"members": list(members), "cost": cost} for members, cost in costs.items()]
    assert solve({"model": "cost_sharing", "groups": groups}).json()["core_is_empty"]
    assert (
        "no cost for ['a', 'b', 'c']" in solve({"model": "cost_sharing", "groups": groups[:-1]}).err
    )


def test_a_full_truck_costs_the_truck_rate_even_where_ltl_is_cheaper(solve):
    dear_truck = KNOWN | {"tariff": TARIFF | {"truck_rate": 200}, "demand": [43]}
    assert solve(dear_truck | {"max_hold": 0}).json()["cost"] == 2 * 200 + 16 + 11


@pytest.mark.parametrize("rates", [{"truck_rate": 200}, {"courier_rate": 7}])
def test_a_plan_is_not_called_exact_where_a_finer_one_is_cheaper(solve, rates):
    problem = KNOWN | {"tariff": TARIFF | {"truck_rate": 160} | rates, "demand": [39]}
    coarse, fine = (solve(problem | {"volume_step": step}).json() for step in (1, 0.25))
    assert fine["cost"] < coarse["cost"]
    assert not coarse["exact"]
    assert solve(KNOWN).json()["exact"]
