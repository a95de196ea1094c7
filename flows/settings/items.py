"""The `items` table of a lane: one entry per item type."""

from flows.strict import Strict


class Item(Strict):
    pass
