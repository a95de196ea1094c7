"""The `classes` table of a lane: expedited and regular orders."""

from flows.strict import Strict


class Classes(Strict):
    pass
