import csv

import numpy as np
import pytest

from fitting.communities import find_communities

NORTH, SOUTH, EAST = (frozenset(f"{side}{n}" for n in range(5)) for side in "NSE")


def rides_of(groups, seed=0, loads=60, strays=0.0):
    rng = np.random.default_rng(seed)
    everyone = sorted(set().union(*groups))
    for group in groups:
        for load in range(loads):
            riders = list(rng.choice(sorted(group), rng.integers(2, 4), replace=False))
            riders += [rng.choice(everyone)] * (rng.random() < strays)
            yield from ((f"{min(group)}-{load}", str(rider)) for rider in riders)


@pytest.mark.parametrize("seed", range(5))
def test_planted_communities_are_recovered_through_noise(seed):
    rides = [*rides_of([NORTH, SOUTH, EAST], seed, strays=0.1), ("solo", "loner")]
    found = find_communities(rides)
    assert set(found.members.values()) == {NORTH, SOUTH, EAST}
    assert "loner" not in found.home
    assert found.modularity > 0.5


def test_edges_count_loads_and_modularity_follows_its_definition():
    rides = [(1, "a"), (1, "a"), (1, "b"), (2, "a"), (2, "b"), (2, "c"), (3, "x"), (3, "y")]
    found = find_communities(rides)
    assert found.shared_loads == {("a", "b"): 2, ("a", "c"): 1, ("b", "c"): 1, ("x", "y"): 1}
    assert found.modularity == pytest.approx(1 - 0.8**2 - 0.2**2)


def test_a_bridge_joins_both_groups_and_its_hosts_stay_in_one():
    visits = [(f"n{n}", rider) for n in range(30) for rider in ("bridge", f"N{n % 5}")]
    visits += [(f"s{n}", rider) for n in range(20) for rider in ("bridge", f"S{n % 2}")]
    found = find_communities([*rides_of([NORTH, SOUTH], loads=40), *visits])
    north, south = found.home["N0"], found.home["S0"]
    assert found.members == {north: NORTH | {"bridge"}, south: SOUTH | {"bridge"}}
    assert {found.rode_with[f"n{n}", "bridge"] for n in range(30)} == {north}
    assert {found.rode_with[f"s{n}", "bridge"] for n in range(20)} == {south}


def test_numbers_survive_growth_newcomers_and_departures():
    before = find_communities(rides_of([NORTH, SOUTH, EAST]))
    newcomers = frozenset(f"A{n}" for n in range(8))
    tonight = rides_of([newcomers, NORTH - {"N0"}, SOUTH | {"S5", "S6"}], seed=1)
    after = find_communities(tonight, before.members)
    assert [after.home[s] for s in ("N1", "S1")] == [before.home[s] for s in ("N1", "S1")]
    assert after.home["A0"] == 4


def test_the_order_of_records_does_not_matter():
    rides = list(rides_of([NORTH, SOUTH], strays=0.4))
    assert find_communities(rides) == find_communities(rides[::-1])


def test_no_shared_load_means_no_community():
    found = find_communities([(1, "a"), (2, "b")])
    assert (found.members, found.modularity) == ({}, None)


def test_renault_trucks(public_data):
    with (public_data / "renault_FL_input_trucks.csv").open() as file:
        rides = [(r["Id truck"], r["Supplier code"]) for r in csv.DictReader(file, delimiter=";")]
    found = find_communities(rides)
    assert len(found.members) == 25
    assert len({supplier for _, supplier in rides} - set(found.home)) == 12
    assert found.modularity == pytest.approx(0.9396, abs=5e-5)
