import pytest

from solvers.errors import ProblemError
from solvers.replay import Orders, Policy, Terms, replay
from solvers.rules.staircase import Staircase
from solvers.tariffs import Fleet, Vehicle

RULE = Staircase(((0, 900), (100, 600), (300, 300)))


@pytest.mark.parametrize(
    ("expedited", "regular", "ships"),
    [
        (99, 800, False),
        (1, 899, True),
        (100, 499, False),
        (100, 500, True),
        (299, 1, False),
        (300, 1, True),
    ],
)
def test_it_ships_on_reaching_any_step(expedited, regular, ships):
    orders = Orders.of([0, 0], [expedited, regular], expedited=[True, False])
    result = replay(orders, Terms(Fleet((Vehicle(10),))), Policy(RULE), 0, 5)
    assert result.departs.tolist() == [0 if ships else 5]


def test_it_reads_as_a_sentence_and_a_table():
    assert Policy(RULE).sentence() == (
        "Ship when 900 kg is waiting, or when 300 kg of expedited freight is waiting, "
        "or when a mix of the two reaches a row of the table."
    )
    assert [list(row.values()) for row in RULE.table("kg")] == [
        ["0 kg", "900 kg"],
        ["100 kg", "600 kg"],
        ["300 kg", "ship now"],
    ]


def test_it_survives_json():
    assert Policy.from_json(Policy(RULE).to_json()).rule == RULE


@pytest.mark.parametrize("steps", [(), ((0, 5, 1),), ((9, 5),), ((0, 5), (1, 6)), ((2, 5), (1, 4))])
def test_mistyped_steps_are_refused(steps):
    with pytest.raises(ProblemError, match="expedited rising"):
        Staircase(steps)
