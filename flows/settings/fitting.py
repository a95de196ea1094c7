"""The `fitting` table of a lane."""

from flows.strict import Strict


class Fitting(Strict):
    pass
