"""A tariff in a sentence, for checking against the contract."""

from math import inf

from solvers.replay.words import listed, rounded
from solvers.tariffs import CommonCarrier, Fleet, Mixed

Priced = Fleet | CommonCarrier | Mixed

MOST_BREAKS = 8


def sentence(tariff: Priced, unit: str) -> str:
    """Money is in the configured currency. `unit` is the one that the lane is planned in."""
    if isinstance(tariff, Fleet):
        parts = _fleet(tariff, unit)
    elif isinstance(tariff, CommonCarrier):
        parts = _carrier(tariff, "kg" if tariff.weight_per_volume else unit)
        parts += [f"loads{_size(tariff.limits, unit)}"] * (min(tariff.limits) < inf)
    else:
        parts = _mixed(tariff, unit)
    parts += [f"plus {_number(tariff.per_stop)} for each further pick-up"] * (tariff.per_stop > 0)
    return "; ".join(parts) + "."


def _fleet(fleet: Fleet, unit: str) -> list[str]:
    vehicles = sorted(fleet.vehicles, key=lambda vehicle: vehicle.limits)
    parts = [f"{_number(v.dispatch_cost)} a vehicle{_size(v.limits, unit)}" for v in vehicles]
    extras = {"an order": fleet.per_order, f"per {unit}": fleet.per_weight}
    return parts + [f"plus {_number(charge)} {per}" for per, charge in extras.items() if charge]


def _carrier(carrier: CommonCarrier, unit: str) -> list[str]:
    minimums = carrier.break_minimums or (0.0,) * len(carrier.breaks)
    parts = [
        (f"{_number(rate)} per {unit}" if rate else _number(least))
        + f" from {_number(start)} {unit}" * (start > 0)
        + f" (at least {_number(least)})" * (rate > 0 and least > start * rate)
        for (start, rate), least in zip(carrier.breaks, minimums, strict=True)
    ]
    if len(parts) > MOST_BREAKS:
        parts[MOST_BREAKS - 2 : -1] = [f"{len(parts) - MOST_BREAKS + 1} more breaks"]
    terms = {
        f"at least {_number(carrier.minimum_charge)} a load": carrier.minimum_charge,
        "billed at a higher break where cheaper": carrier.bumping and len(parts) > 1,
        f"1 m3 counts as {_number(carrier.weight_per_volume)} kg": carrier.weight_per_volume,
        f"at most {carrier.truck_rate:,.10g} a truck": carrier.truck_rate < inf,
        f"plus {_number(100 * carrier.fuel_surcharge)}% for fuel": carrier.fuel_surcharge,
    }
    return parts + [words for words, applies in terms.items() if applies]


def _mixed(mixed: Mixed, unit: str) -> list[str]:
    measure = "m3" if mixed.measure == "volume" else unit
    return [
        f"{_number(mixed.truck_rate)} a truck{_size(mixed.limits, unit)}",
        f"{_number(mixed.ltl_rate)} an LTL unit of {_number(mixed.ltl_unit)} {measure}",
        f"{_number(mixed.courier_rate)} per {measure} by courier",
    ]


def _size(limits: tuple[float, float, float], unit: str) -> str:
    pairs = zip(limits, (unit, "m3", "units"), strict=True)
    sizes = dict.fromkeys(f"{_number(limit)} {name}" for limit, name in pairs if limit < inf)
    return f" of up to {listed(list(sizes))}" if sizes else ""


def _number(value: float) -> str:
    return f"{rounded(value, 7):,.10g}"
