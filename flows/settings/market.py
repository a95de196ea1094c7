"""The `market` table of a lane."""

from flows.strict import Strict


class Market(Strict):
    pass
