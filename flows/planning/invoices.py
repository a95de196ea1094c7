"""A lane's `freight_cost` column as invoices: a size and a charge for each load."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from solvers.arrays import Floats, Ints
from solvers.replay import Orders
from solvers.tariffs import Tariff

if TYPE_CHECKING:
    from flows.planning.lane import Lane


@dataclass(frozen=True)
class Invoices:
    """`reading` says how rows became invoices. `sizes` are weight, volume, quantity and orders."""

    reading: str
    sizes: Floats
    charges: Floats

    def rated(self, tariff: Tariff) -> Floats:
        return tariff.charge(*self.sizes)


def readings(lane: "Lane", orders: Orders) -> list[Invoices]:
    """Each way that the column may have been filled in. Only a tariff can tell them apart.

    Loads with no positive charge, and those shared with other lanes, are left out.
    """
    if not lane.has("freight_cost"):
        return []
    records, order = lane.records, lane.order_of_record
    cost = records["freight_cost"].fill_null(0).to_numpy()
    shared = records.get_column("load_share", default=pl.Series([None] * len(cost))).is_not_null()
    whole = np.array([orders.weight, orders.volume, orders.quantity, np.ones(len(orders))])
    lines = (whole / np.bincount(order))[:, order]
    found = []
    for name, load in _groupings(lane).items():
        sizes = np.array([np.bincount(load, size) for size in lines], np.float64)
        total, rows = np.bincount(load, cost), np.bincount(load)
        usable = (total > 0) & (np.bincount(load, shared.to_numpy()) == 0)
        if not usable.any():
            continue
        found.append(Invoices(f"summed by {name}", sizes[:, usable], total[usable]))
        mean = total / rows
        alike = np.bincount(load, np.isclose(cost, mean[load])) == rows
        several = usable & (rows > 1)
        if several.any() and alike[several].mean() > 0.8:
            reading = f"repeated on each row of its {name}"
            found.append(Invoices(reading, sizes[:, usable], mean[usable]))
    return found


def _groupings(lane: "Lane") -> dict[str, Ints]:
    """Rows with no record of a load or a day of shipping count order by order."""
    orders = lane.order_of_record
    if not lane.has("left_at"):
        return {"order": orders}
    known = [*filter(lane.has, ["load_id"]), "left_at"]
    unknown = pl.any_horizontal(pl.col(known).is_null())
    alone = pl.when(unknown).then(pl.Series(orders)).alias("order")
    key = pl.struct(*known[:-1], pl.col("left_at").dt.date(), alone)
    loads = lane.records.select(key.rank("dense") - 1).to_series()
    load = loads.to_numpy().astype(np.int64)
    return {"load": load} if lane.has("load_id") else {"day of shipping": load, "order": orders}
