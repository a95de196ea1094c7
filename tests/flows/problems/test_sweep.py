import json

import pytest

PROBLEM = {
    "model": "pricing_common",
    "market": {
        "potential_demand": 20,
        "demand_per_price": 0.5,
        "demand_per_day": 0.9,
        "reservation_price": 30,
        "price_per_day": 0.2,
    },
    "transit_days": 2,
    "carriage": {"kind": "common", "breaks": [[0, 8], [5, 6]]},
    "holding_cost": 2,
    "cycle": 3,
}


@pytest.fixture
def sweep(groupage, tmp_path):
    def run(*varied, problem=PROBLEM):
        (tmp_path / "swept.json").write_text(json.dumps(problem))
        return groupage("solve", "swept.json", *(f"--sweep={text}" for text in varied))

    return run


def test_each_point_is_the_answer_to_the_changed_problem(sweep, solve):
    swept = sweep("market.demand_per_day=0.5,0.9").json()
    assert (swept["model"], swept["sweep"]) == ("pricing_common", "market.demand_per_day")
    assert swept["points"] == [
        {
            "value": value,
            "answer": solve(
                PROBLEM | {"market": PROBLEM["market"] | {"demand_per_day": value}}
            ).json(),
        }
        for value in (0.5, 0.9)
    ]


@pytest.mark.parametrize(
    ("varied", "values"),
    [
        ("holding_cost=0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("holding_cost=6:1:-2", [6, 4, 2]),
        ("holding_cost = .5, 1e1", [0.5, 10]),
        ("scheme=first,last", ["first", "last"]),
        ("max_quote=null,9", [None, 9]),
        ("carriage.bumping=true,false", [True, False]),
        ("carriage.breaks=[[0,8]],[[0,7],[2,5]]", [[[0, 8]], [[0, 7], [2, 5]]]),
    ],
)
def test_ways_to_write_values(sweep, varied, values):
    points = sweep(varied).json()["points"]
    assert [point["value"] for point in points] == values
    assert all("answer" in point for point in points)


def test_list_entries_count_from_one(sweep):
    cheap, dear = sweep("carriage.breaks[2][2]=5,6").json()["points"]
    gain = cheap["answer"]["profit_per_cycle"] - dear["answer"]["profit_per_cycle"]
    assert gain == pytest.approx(cheap["answer"]["orders"])


def test_any_model_can_be_swept(sweep):
    carriage = {"kind": "private", "dispatch_cost": 200}
    problem = {"model": "poisson", "rate": 2, "holding_cost": 2, "carriage": carriage}
    points = sweep("carriage.dispatch_cost=50,200", problem=problem).json()["points"]
    assert [point["answer"]["quantity"]["quantity"] for point in points] == [10, 20]


def test_a_value_without_an_answer_keeps_its_place(sweep):
    fine, late = sweep("cycle=3,9").json()["points"]
    assert fine["answer"]["cycle"] == 3
    assert "demand turns negative" in late["error"]


@pytest.mark.parametrize(
    ("varied", "reason"),
    [
        (["holding_cots=1,2"], 'Did you mean "holding_cost"'),
        (["holding_cost"], "1 to 1,000 values"),
        (["=1"], "is not a key"),
        (["holding_cost=1,,2"], "is not a value"),
        (["holding_cost=1:5"], "is not a value"),
        (["holding_cost=NaN"], "finite"),
        (["holding_cost=1:5:0"], "do not lead"),
        (["holding_cost=5:1:1"], "do not lead"),
        (["holding_cost=0:1:1e-9"], "1,000 at most"),
        (["holding_cost.more=1"], '"holding_cost" has no more'),
        (["carriage.breaks[0]=1"], "from [1] to [2]"),
        (["model=poisson"], "its own keys"),
        (["cycle=1", "holding_cost=2"], "--sweep once"),
    ],
)
def test_a_faulty_sweep_is_explained(sweep, varied, reason):
    outcome = sweep(*varied)
    assert (outcome.code, outcome.out) == (2, "")
    assert reason in outcome.err
