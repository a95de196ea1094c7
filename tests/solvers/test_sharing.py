from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers.sharing import Breakaway, Game, in_cents, proportional, share


def runway(needs):
    """The airport game: a group pays for its largest need. Its Shapley value has a closed form."""
    return lambda group: float(max(needs[member] for member in group))


def runway_shapley(rising):
    return np.cumsum(np.diff(rising, prepend=0) / np.arange(len(rising), 0, -1))


@given(st.integers(1, 5), st.integers(0, 10**6))
def test_shapley_is_the_mean_over_every_joining_order(size, seed):
    table = np.random.default_rng(seed).uniform(0, 100, 2**size)
    table[0] = 0
    game = Game.explore(size, lambda group: table[sum(2**m for m in group)], 100)
    marginal = [
        np.diff(table[np.cumsum([0, *(2**m for m in order)])])[np.argsort(order)]
        for order in permutations(range(size))
    ]
    assert game.complete
    assert game.shapley == pytest.approx(np.mean(marginal, axis=0))
    sharing = share(game, None)
    assert round(sharing.shares[sharing.method].sum(), 2) == round(table[-1], 2)


def test_the_sampled_bound_covers_the_true_value():
    needs = np.linspace(100, 300, 16)
    games = [Game.explore(16, runway(needs), 1500, seed) for seed in range(40)]
    covered = [all(abs(g.shapley - runway_shapley(needs)) <= g.shapley_error) for g in games]
    assert sum(covered) >= 36
    assert not games[0].complete
    assert games[0].shapley.sum() == pytest.approx(300)
    closer = Game.explore(16, runway(needs), 24_000)
    assert closer.shapley_error.mean() < games[0].shapley_error.mean() / 3


def test_an_unstable_proportional_rule_is_named_and_replaced():
    # The first supplier nearly fills a truck, and the others' overflow is dear.
    costs = {(0,): 100, (1,): 40, (2,): 40, (0, 1): 125, (0, 2): 125, (1, 2): 80, (0, 1, 2): 156}
    sharing = share(Game.explore(3, costs.get, 7), 156 * np.array([18, 4, 4]) / 26)
    assert sharing.breakaways["proportional"][0] == Breakaway((0,), 108, 100)
    assert sharing.method == "least_core"
    assert sharing.breakaways["least_core"] == []
    assert not sharing.core_is_empty
    # By symmetry (156 - 2y, y, y): y - 40 = 156 - y - 125 at the least excess.
    assert sharing.shares["least_core"] == pytest.approx([85, 35.5, 35.5])


def test_an_empty_core():
    # Any two fill a truck, so three need two trucks and some pair always overpays.
    game = Game.explore(3, lambda group: 100.0 * -(-len(group) // 2), 7)
    sharing = share(game, np.array([100.0, 50, 50]))
    assert sharing.core_is_empty
    assert sorted(sharing.shares["least_core"]) == [66.66, 66.67, 66.67]
    assert [b.pays - b.alone for b in sharing.breakaways["least_core"]] == pytest.approx(
        [100 / 3] * 3
    )


def test_a_stable_preference_is_kept():
    sharing = share(Game.explore(3, runway([30, 60, 90]), 7), np.array([80.0, 5, 5]), "shapley")
    assert sharing.method == "shapley"
    assert sharing.shares["shapley"].tolist() == [10, 25, 55]


def test_proportional_goes_load_by_load():
    load, member, amount = np.array([0, 0, 1, 2]), np.array([0, 1, 1, 0]), np.array([3, 1, 9, 0.0])
    assert proportional(np.array([100, 10, 7.0]), load, member, amount, 3).tolist() == [82, 35, 0]


@given(st.lists(st.floats(-1e3, 1e7), min_size=1, max_size=30))
def test_shares_add_up_to_the_cent(shares):
    cents = in_cents(np.array(shares), sum(shares))
    assert round(cents.sum(), 2) == round(sum(shares), 2)
    assert np.abs(cents - shares).max() <= 0.01 + 1e-6
