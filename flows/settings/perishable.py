"""The `perishable` table of a lane."""

from flows.strict import Strict


class Perishable(Strict):
    pass
