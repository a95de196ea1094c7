import pytest


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"model": "poisson", "rate": 1, "rate": 2}', '"rate" is given twice'),
        ("[" * 100_000, "not valid JSON"),
        ("", "not valid JSON"),
        ("[]", "one JSON object"),
        ('{"model": "poison"}', 'Did you mean "poisson"?'),
    ],
    ids=["repeated key", "deep", "empty", "list", "model"],
)
def test_a_file_that_is_no_problem_is_named(groupage, tmp_path, text, message):
    (tmp_path / "stated.json").write_text(text)
    outcome = groupage("solve", "stated.json")
    assert outcome.code == 2
    assert "stated.json" in outcome.err
    assert message in outcome.err


def test_a_uniform_weight_must_rise(solve):
    weight = {"kind": "uniform", "low": 3, "high": 2}
    item = {"name": "I", "rate": 1, "holding_cost": 1, "weight": weight}
    outcome = solve({"model": "multi_item", "dispatch_cost": 200, "items": [item]})
    assert outcome.code == 2
    assert outcome.err == 'problem.json: items[1].weight: "low" is above "high". Swap them.\n'


def test_cost_sharing_that_would_take_hours_is_refused(solve):
    rates = {"truck_rate": 100, "ltl_rate": 16, "courier_rate": 11}
    outcome = solve(
        {
            "model": "cost_sharing",
            "tariff": {"truck_capacity": 20, "ltl_unit": 2, **rates},
            "max_hold": 1,
            "demand": {f"grower {number}": [1] * 2000 for number in range(20)},
            "most_groups": 70_000,
        }
    )
    assert outcome.code == 2
    assert 'Lower "most_groups"' in outcome.err
