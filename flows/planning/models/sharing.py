"""What the suppliers on a pooled lane gain by shipping together, and what each should pay.

A group's cost is a replay of its own orders over the test window, under the simple rule that was
cheapest for it on the days before. The whole pool's cost is the lane's.
"""

from collections import defaultdict
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf
from typing import Any, Self

import numpy as np

from flows.planning.communities import suppliers
from flows.planning.evidence import Evidence, Verdict
from flows.planning.lane import Lane, Rows
from flows.planning.models import tuned
from solvers.arrays import Floats, Ints
from solvers.perishable import look_ahead
from solvers.replay import Orders, Policy, Terms, replay, replay_costs
from solvers.rules.quantity import Quantity
from solvers.rules.schedule import Schedule
from solvers.sharing import Game, Group, in_cents, proportional, share
from solvers.tariffs import Mixed

SCALES = (0.2, 0.5, 1.0, 2.0, 5.0, 10.0)
HOLDS = (0.0, 1.0, 2.0, 3.0, 5.0)
MOST_NAMED = 20
MOST_FOR_A_GRID = 12
"""A larger pool varies its volume and its wait limit one at a time."""
MOST_FOR_GROUPS = 100
"""A larger pool gets proportional shares and each supplier's cost alone, and no more."""

Row = dict[str, Any]


def study(lane: Lane, verdict: Verdict | None) -> Rows:
    tables: dict[str, list[Row]] = defaultdict(list)
    for group in lane.inputs.get("groups", []):
        for table, rows in group.items():
            tables[table] += rows
    if verdict and _is_shared(lane) and len((pool := _Pool.of(lane, verdict)).names) > 1:
        if len(pool.names) > MOST_FOR_GROUPS:
            tables |= _proportional_shares(pool)
        else:
            tables |= _shares(pool) | {"pooling_gains": _gains(pool)}
    return dict(tables)


def _is_shared(lane: Lane) -> bool:
    """Whether it is a pool, or a lane whose settings or loads show its suppliers to be one."""
    settings = lane.settings
    if lane.members or not lane.has("supplier") or settings.pooling.by == "none":
        return bool(lane.members)
    communities = [group.get("supplier_communities", []) for group in lane.inputs.get("groups", [])]
    is_community = any(row["origin"] == lane.origin for rows in communities for row in rows)
    return (
        is_community or settings.pooling.by == "destination" or isinstance(lane.terms.tariff, Mixed)
    )


@dataclass(frozen=True)
class _Pool:
    """`supplier` indexes `names` for each order, and is -1 if not in the test window."""

    lane: Lane
    verdict: Verdict
    names: list[str]
    supplier: Ints
    scale: float = 1.0
    max_wait: float | None = None  # in place of each lane's own

    @classmethod
    def of(cls, lane: Lane, verdict: Verdict) -> Self:
        column = suppliers(lane)
        names = sorted(column[lane.orders.rows(verdict.test_from, verdict.test_to)].unique())
        codes = column.replace_strict(names, range(len(names)), default=-1)
        return cls(lane, verdict, names, codes.to_numpy().astype(np.int64))

    @cached_property
    def orders(self) -> Orders:
        orders = self.lane.orders
        sizes = {key: getattr(orders, key) * self.scale for key in ("weight", "volume", "quantity")}
        return replace(orders, **sizes)

    @cached_property
    def policies(self) -> list[Policy]:
        training = Evidence(self.lane, self.lane.first_day, self.verdict.test_from - 1)
        tariff, waits = self.lane.terms.tariff, tuned.waits(training, count=4)
        waits += [hold for hold in HOLDS if hold not in waits and hold < (self.max_wait or 0)]
        full = tariff.limits[0]
        sizes = {min(size * self.scale, full) for size in tuned.weights(training, count=10)}
        policies = [self.verdict.tested, Policy(Schedule()), Policy(Quantity(), waits[0])]
        policies += [Policy(Quantity(size), waits[0]) for size in sorted(sizes, reverse=True)]
        policies += [Policy(Quantity(full if full < inf else None), wait) for wait in waits]
        policies += [replace(self.verdict.tested, wait_days=wait) for wait in waits]
        if isinstance(tariff, Mixed):
            policies += [Policy(look_ahead(tariff), wait) for wait in waits]
        return policies

    def chosen(self, group: Group) -> tuple[Orders, Terms, Policy]:
        """The group's orders, its terms (its own lane's, if it has one) and its best rule."""
        lane, rows = self.lane, np.isin(self.supplier, group)
        members = lane.table["member"].filter(rows).unique().to_list() if lane.members else []
        terms = lane.members[members[0]].terms if len(members) == 1 else lane.terms
        terms = terms if self.max_wait is None else replace(terms, max_wait=self.max_wait)
        orders, earlier = self.orders[rows], (lane.first_day, self.verdict.test_from - 1)
        return (
            orders,
            terms,
            self.policies[replay_costs(orders, terms, self.policies, *earlier).argmin()],
        )

    def cost(self, group: Group) -> float:
        if len(group) == len(self.names):
            return self.verdict.replay.cost
        orders, terms, policy = self.chosen(group)
        window = self.verdict.test_from, self.verdict.test_to
        return float(replay_costs(orders, terms, [policy], *window)[0])

    def tested_supplier(self) -> Ints:
        return self.supplier[self.orders.rows(self.verdict.test_from, self.verdict.test_to)]


def _by_load(pool: _Pool) -> Floats:
    done, size = pool.verdict.replay, len(pool.names)
    member, tariff = pool.tested_supplier()[done.order], done.terms.tariff
    by_volume = isinstance(tariff, Mixed) and tariff.measure == "volume"
    amount = done.orders.volume[done.order] * done.share if by_volume else done.weight
    freight = proportional(done.load_freight, done.load, member, amount, size)
    return freight + np.bincount(member, done.piece_holding, size)


def _proportional_shares(pool: _Pool) -> dict[str, list[Row]]:
    size, total = len(pool.names), pool.verdict.replay.cost
    alone = np.round([pool.cost((supplier,)) for supplier in range(size)], 2)
    checked = {"method": "proportional", "groups_checked": size + 1, "every_group_checked": False}
    costs = {"cost": round(total, 2), "cost_alone": round(alone.sum(), 2)}
    rows = zip(pool.names, alone, in_cents(_by_load(pool), total), strict=True)
    return {
        "pools": [{"suppliers": size, **costs, **checked}],
        "cost_shares": [
            {"supplier": name, "cost_alone": own, "share": pays, "proportional_share": pays}
            for name, own, pays in rows
        ],
    }


def _shares(pool: _Pool) -> dict[str, list[Row]]:
    settings, size = pool.lane.settings.pooling, len(pool.names)
    game = Game.explore(size, pool.cost, settings.most_groups)
    sharing = share(game, _by_load(pool), settings.prefer)
    alone, offer = game.alone.round(2), sharing.shares[sharing.method]
    return {
        "pools": [
            {
                "suppliers": size,
                "cost": round(game.total, 2),
                "cost_alone": round(alone.sum(), 2),
                "method": sharing.method,
                "groups_checked": len(game.costs),
                "every_group_checked": game.complete,
                "core_is_empty": sharing.core_is_empty or (False if game.complete else None),
            }
        ],
        "cost_shares": [
            {"supplier": name, "cost_alone": alone[at], "share": offer[at]}
            | {f"{method}_share": shares[at] for method, shares in sharing.shares.items()}
            | {"shapley_error": game.shapley_error[at]}
            for at, name in enumerate(pool.names)
        ],
        "breakaway_groups": [
            {
                "method": method,
                "suppliers": [pool.names[at] for at in group.members],
                "pays": round(group.pays, 2),
                "cost_alone": round(group.alone, 2),
                "groups_in_all": len(groups),
            }
            for method, groups in sharing.breakaways.items()
            for group in groups[:MOST_NAMED]
        ],
    }


def _gains(pool: _Pool) -> list[Row]:
    everyone, own = tuple(range(len(pool.names))), pool.lane.terms.max_wait
    rows = []
    for scale in SCALES:
        for hold in sorted({*HOLDS, own}):
            if scale != 1 and hold != own and len(everyone) > MOST_FOR_A_GRID:
                continue
            case = replace(pool, scale=scale, max_wait=None if hold == own else hold)
            done = pool.verdict.replay
            if (scale, hold) != (1, own):
                done = replay(*case.chosen(everyone), pool.verdict.test_from, pool.verdict.test_to)
            aboard = np.unique(done.load * len(everyone) + pool.tested_supplier()[done.order])
            rows.append(
                {
                    "volume_scale": scale,
                    "max_wait_days": hold if hold < inf else None,
                    "cost": done.cost,
                    "cost_alone": sum(case.cost((supplier,)) for supplier in everyone),
                    "suppliers_per_load": len(aboard) / len(done.departs),
                }
            )
    return rows
