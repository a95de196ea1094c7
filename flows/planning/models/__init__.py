"""The planner's entries: one module per model, named after it. A module may define

- `propose(evidence)`, which yields proposals or raises `Unsuitable`;
- `restricts(evidence)`, true where only its own proposals can meet the lane's targets, and
  `meets(evidence, policy)`, whether a policy does;
- `prepare(lane)`, which reads files for it: the result becomes `lane.inputs[model]`;
- `remarks(lane, verdict)`, which yields sentences for the lane's `reason`;
- `study(lane, verdict)`, which returns rows for its own tables. `verdict` is None on a thin lane.
"""

import pkgutil
from functools import cache
from importlib import import_module
from types import ModuleType


@cache
def entries() -> dict[str, ModuleType]:
    names = [module.name for module in pkgutil.iter_modules(__path__)]
    return {name: import_module(f"{__name__}.{name}") for name in names if name[0] != "_"}
