"""The commented groupage.toml that `groupage init` writes."""

import json
from typing import TYPE_CHECKING

from flows.settings.placeholders import CARRIAGE, HOLDING_COSTS, MARK, MAX_WAIT

if TYPE_CHECKING:
    from warehouse.intake.guess import Guess

MEANINGS = {
    "ready_at": "when the order could first leave",
    "origin": "where it waits; without it, all orders leave from one site",
    "destination": 'where it goes; several columns as ["City", "State"]',
    "weight": "a weight, a volume or a quantity is needed",
    "volume": "",
    "quantity": "pallets or other units",
    "weight_unit": "a column that gives each row's unit",
    "volume_unit": "",
    "order_id": "lets a later file correct an order",
    "status": 'a status such as "cancelled" takes the order out',
    "due_at": "the latest dispatch, a hard limit",
    "load_id": "the load it really left on; shows current practice",
    "shipped_at": "when it really left; shows current practice",
    "freight_cost": "the freight really paid",
    "supplier": "",
    "service_class": "such as express or standard",
    "item_type": "",
    "price": "",
}
UNITS = {"weight": "kg", "volume": "m3", "quantity": "unit"}


def starter(guess: "Guess") -> str:
    measure = next((name for name in UNITS if name in guess.columns), "weight")
    capacity = {"weight": "capacity_kg", "volume": "capacity_m3", "quantity": "capacity_units"}[
        measure
    ]
    options = {
        "weight_unit": (
            "kg",
            'of weights that state none: kg, lb, t, cwt, or scaled, as "0.001 kg"',
        ),
        "weight_is_per_unit": (True, "the weight is of one unit: multiply it by the quantity"),
        "sheet": ("Orders", "if several sheets have the columns"),
        "date_order": ("dmy", 'or "mdy", if no date in the file settles it'),
        "decimal_mark": (",", 'or ".", if no number in the file settles it'),
    }
    lines = [
        "# Settings for Groupage.",
        f"# Every value marked {MARK} is made up, and so is any saving that rests on it.",
        "# Put in your own figure, or delete the mark if the figure happens to be right.",
        "",
        _line("currency", "USD", "a label for the costs below; nothing is converted"),
        _line("timezone", "UTC", 'the clock at your docks, such as "Europe/Paris"'),
        "",
        "[input]",
        _line(
            "max_rejected_share",
            guess.options.get("max_rejected_share", 0.2),
            "a file with more bad rows than this is refused whole; 0.2 is usual",
        ),
        *(
            _line(key, guess.options.get(key, example), note, key in guess.options)
            for key, (example, note) in options.items()
        ),
        "",
        "[input.columns]  # ours = yours. These are guesses: check them.",
        *(
            _line(name, guess.columns.get(name, ""), note, name in guess.columns)
            for name, note in MEANINGS.items()
        ),
        "",
        "[defaults]",
        _line("max_wait", MAX_WAIT, f"{MARK}: the longest that an order may wait"),
        _line(
            "holding_cost",
            HOLDING_COSTS[measure],
            f"{MARK}: the cost of one {UNITS[measure]} waiting one day",
        ),
        _line("dispatch_days", ["mon", "tue", "wed", "thu", "fri"], "left out: every day", False),
        "",
        "[defaults.carriage]",
        _line("kind", "private", 'whole vehicles; "common" is a carrier with weight breaks'),
        _line(
            "dispatch_cost", CARRIAGE["dispatch_cost"], f"{MARK}: the cost of sending one vehicle"
        ),
        _line(capacity, CARRIAGE[capacity], f"{MARK}: what one vehicle holds"),
        "",
        "# [[lanes]]  # overrides for some lanes; later entries win",
        '# destination = "Lyon*"',
        '# max_wait = "2d"',
    ]
    return "\n".join(lines) + "\n"


def _line(key: str, value: object, note: str, active: bool = True) -> str:
    # JSON's strings, numbers and lists are TOML's too, but for the delete character.
    written = json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    setting = f"{'' if active else '# '}{key} = {written}"
    return f"{setting:<34}  # {note}" if note else setting
