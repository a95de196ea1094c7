"""The `pooling` table of a lane: milk runs and pools of suppliers."""

from flows.strict import Strict


class Pooling(Strict):
    pass
