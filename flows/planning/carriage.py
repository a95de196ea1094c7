"""A lane's tariff, from its settings, a rate card or its invoices, and its item types' costs."""

import logging
from collections import Counter
from dataclasses import dataclass, replace
from math import inf
from typing import TYPE_CHECKING, Literal

import numpy as np

from fitting.tariffs import Distance, distance, fit_tariff
from flows.planning import invoices, rate_cards, tariff_words
from flows.planning.bands import Band
from flows.planning.tariff_words import Priced
from flows.settings.carriage import Invoices, RateCard
from flows.settings.file import matches
from solvers.errors import ProblemError
from solvers.replay import Orders
from solvers.tariffs import CommonCarrier, Fleet, Mixed, Tariff
from warehouse.errors import InputError

if TYPE_CHECKING:
    from flows.planning.lane import Lane, Rows

log = logging.getLogger("groupage")


@dataclass(frozen=True)
class Pricing:
    """A lane's tariff, or else why it is `unpriced`, and how near that is to its invoices."""

    source: Literal["settings", "rate card", "fitted"] | None
    tariff: Priced | None = None
    unpriced: str = ""
    distance: Distance | None = None
    reading: str | None = None

    @property
    def caveat(self) -> str:
        """What anyone who quotes the lane's saving should know about its tariff."""
        if not self.tariff or not self.distance:
            return ""
        count, error = f"{self.distance.invoices:,}", f"{self.distance.median_error:.1%}"
        if self.source == "fitted":
            return f"The tariff is fitted to {count} invoices, with a median error of {error}."
        far = f"The set tariff is far from the {count} invoices: the median error is {error}."
        return "" if self.distance.close else far


def prepared(lanes: list["Lane"]) -> list["Lane"]:
    """The lanes with their rate cards read. Raises `InputError` for carriage that cannot work."""
    invoiced = any(lane.has("freight_cost") for lane in lanes)
    cards: dict[str, dict[rate_cards.Ends, list[Band]]] = {}
    found = []
    for lane in lanes:
        _check(lane, invoiced)
        if isinstance(card := lane.settings.carriage, RateCard):
            if (key := card.model_dump_json()) not in cards:
                cards[key] = rate_cards.read_card(card)
            rates = rate_cards.lane_rates(card, cards[key], lane.origin, lane.destination)
            lane = replace(lane, inputs=lane.inputs | {"rates": rates})
        found.append(lane)
    _warn_of_cards(found)
    _warn_of_idle_items(found)
    return found


def pricing(lane: "Lane") -> Pricing:
    try:
        found = _haulage(lane)
    except ProblemError as error:  # such as orders with no measure in common
        return Pricing(None, unpriced=str(error))
    per_stop = lane.settings.pooling.per_stop
    return replace(found, tariff=found.tariff and replace(found.tariff, per_stop=per_stop))


def _haulage(lane: "Lane") -> Pricing:
    carriage, orders = lane.settings.carriage, costed(lane, lane.plain_orders)
    readings = invoices.readings(lane, orders)
    if carriage is None or isinstance(carriage, Invoices):
        return _fitted(readings, carriage.capacity_kg if carriage and lane.unit == "kg" else None)
    if not isinstance(carriage, RateCard):
        found = Pricing("settings", carriage.tariff())
    elif quoted := _quoted(lane):
        found = Pricing("rate card", quoted)
    else:
        reason = f"{carriage.file.name} has no rates for the lane. Add them, or set its carriage."
        if lane.members:
            reason = "The pool's members have different rates. Give it a carriage of its own."
        return Pricing("rate card", unpriced=reason)
    assert found.tariff
    if reason := _unmeasured(found.tariff, orders, lane.unit):
        return Pricing(found.source, unpriced=reason)
    priced = _in_unit(found.tariff, lane.unit)
    gaps = {each.reading: distance(each.rated(priced), each.charges) for each in readings}
    reading = min(gaps, key=lambda name: gaps[name].upper_quartile_error, default=None)
    return Pricing(found.source, priced, distance=gaps.get(reading or ""), reading=reading)


def tariff(lane: "Lane") -> Tariff:
    if lane.pricing.tariff is None:
        raise ProblemError(lane.pricing.unpriced)
    return lane.pricing.tariff


def limits(lane: "Lane") -> tuple[float, float, float]:
    """The kg, m3 and units that a vehicle holds, as far as settings and rate cards say."""
    carriage = lane.settings.carriage
    if carriage is None or isinstance(carriage, Invoices):
        return (carriage and carriage.capacity_kg) or inf, inf, inf
    priced = _quoted(lane) if isinstance(carriage, RateCard) else carriage.tariff()
    return priced.limits if priced else (inf, inf, inf)


def costed(lane: "Lane", orders: Orders) -> Orders:
    """`orders` with their holding and handling costs. Holding is nan where none is set."""
    names, cost = lane.names("item_type"), lane.settings.holding_cost
    by_type = np.tile([np.nan if cost is None else cost, 0.0, 0.0], (len(names), 1))
    for pattern, item in lane.settings.items.items():
        for column, value in enumerate([item.holding_cost, item.handling_cost, item.volume_m3]):
            if value is not None:
                by_type[[matches(pattern, name) for name in names], column] = value
    holding, handling, volume = by_type[orders.item_type].T.copy()
    volume = np.where(orders.volume > 0, orders.volume, volume)
    return replace(orders, holding=holding, handling=handling, volume=volume)


def rows(lane: "Lane") -> "Rows":
    found, card, rates = lane.pricing, lane.settings.carriage, lane.inputs.get("rates")
    row = {"source": found.source, "declined": found.unpriced or None, "reading": found.reading}
    if found.tariff:
        row["tariff"] = tariff_words.sentence(found.tariff, lane.unit)
    tables: Rows = {"tariffs": [row | (vars(found.distance) if found.distance else {})]}
    if rates and isinstance(card, RateCard):
        tables["rate_card_findings"] = [
            {"source_file": card.file.name, "flaw": each.flaw, "from_kg": each.start}
            | {"to_kg": each.stop if each.stop < inf else None}
            | {"source_row": each.row, "other_row": each.other_row}
            for each in rates.findings
        ]
    return tables


def _check(lane: "Lane", invoiced: bool) -> None:
    carriage, name = lane.settings.carriage, f"{lane.origin} to {lane.destination}"
    if (carriage is None or isinstance(carriage, Invoices)) and not invoiced:
        raise InputError(
            f"No tariff is set for {name}. Add one under [defaults.carriage], or map freight_cost "
            "under [input.columns] to have one fitted to the invoices."
        )
    sizes = ("capacity_kg", "capacity_m3", "capacity_units", "truck_capacity")
    if getattr(carriage, "truck_rate", None) and not any(getattr(carriage, s, 0) for s in sizes):
        raise InputError(f"The carriage for {name} has a truck_rate. Add the truck's capacity_kg.")


def _quoted(lane: "Lane") -> Priced | None:
    """The lane's tariff on its card. A pool takes the one that all of its members have."""
    rates = [each.inputs.get("rates") for each in lane.members or [lane]]
    tariffs: set[Priced | None] = {each.tariff if each else None for each in rates}
    return tariffs.pop() if len(tariffs) == 1 else None


def _fitted(readings: list[invoices.Invoices], capacity: float | None) -> Pricing:
    fix = "Set the lane's carriage."
    if not readings:
        return Pricing("fitted", unpriced=f"The lane has no tariff and no invoices. {fix}")
    fits = {each.reading: fit_tariff(each.sizes[0], each.charges, capacity) for each in readings}

    def miss(reading: str) -> tuple[bool, float]:
        gap = fits[reading].distance
        return not fits[reading].tariff, round(gap.upper_quartile_error, 3) if gap else inf

    fit = fits[reading := min(fits, key=miss)]
    reason = fit.declined and f"No tariff was fitted to the lane, as {fit.declined}. {fix}"
    return Pricing("fitted", fit.tariff, reason, fit.distance, reading)


def _unmeasured(tariff: Priced, orders: Orders, unit: str) -> str:
    """Why the tariff cannot be applied, if it prices or limits by a measure that is missing."""
    weighed = unit == "kg"
    if isinstance(tariff, Mixed) and tariff.measure == "volume":
        if orders.volume.all():
            return ""
        return "The tariff is by volume, and some orders have none. Map volume, or set volume_m3."
    if isinstance(tariff, Fleet):
        by_weight = tariff.per_weight > 0
    else:
        by_volume = isinstance(tariff, CommonCarrier) and tariff.weight_per_volume >= 1
        by_weight = not (by_volume and unit == "m3")
    if by_weight and not weighed:
        return "The tariff is by weight, and some orders have none. Map weight."
    limited = np.isfinite(tariff.limits)
    known = np.array([weighed, orders.volume.any(), orders.quantity.any()])
    if limited.any() and not limited[known].any():
        return (
            f"The orders are in {unit}, so nothing shows when a vehicle is full. "
            f"Set capacity_{unit} in the lane's carriage."
        )
    return ""


def _in_unit(tariff: Priced, unit: str) -> Priced:
    """On a lane without weights, a volume or a quantity stands where the weight would."""
    if unit == "kg":
        return tariff
    own = 1 if unit == "m3" else 2
    if isinstance(tariff, Fleet):
        return replace(
            tariff, vehicles=tuple(replace(v, capacity=v.limits[own]) for v in tariff.vehicles)
        )
    if isinstance(tariff, Mixed):
        return replace(tariff, weight_limit=tariff.limits[own])
    return replace(tariff, capacity=tariff.limits[own])


def _warn_of_cards(lanes: list["Lane"]) -> None:
    flaws, absent = dict[str, set[tuple[str, int]]](), dict[str, list[str]]()
    for lane in lanes:
        if isinstance(card := lane.settings.carriage, RateCard):
            if rates := lane.inputs["rates"]:
                found = flaws.setdefault(card.file.name, set())
                found.update((each.flaw, each.row) for each in rates.findings)
            else:
                absent.setdefault(card.file.name, []).append(f"{lane.origin} to {lane.destination}")
    for file, found in flaws.items():
        counts = Counter(flaw for flaw, _ in sorted(found))
        if counts:
            log.warning(
                "%s: the rates for your lanes have %s. The cheaper row applies where two overlap, "
                "and a load in a gap is billed as the band above. See the view rate_card_findings.",
                file,
                ", ".join(f"{count:,} {flaw}{'s' * (count > 1)}" for flaw, count in counts.items()),
            )
    for file, names in absent.items():
        more = f" and {len(names) - 1:,} more" * (len(names) > 1)
        log.warning("%s has no rates for %s%s, which cannot be judged.", file, names[0], more)


def _warn_of_idle_items(lanes: list["Lane"]) -> None:
    listed = [lane for lane in lanes if lane.settings.items]
    names = {name for lane in listed for name in lane.names("item_type")}
    for pattern in sorted({pattern for lane in listed for pattern in lane.settings.items}):
        if not any(matches(pattern, name) for name in names):
            log.warning('items."%s" matches no item_type. Check its spelling.', pattern)
