"""`groupage solve`: one model on stated parameters."""

import json
from pathlib import Path
from typing import Annotated

import typer

from warehouse.errors import InputError


def solve(problem: Annotated[Path, typer.Argument(help="A problem, as JSON.")]) -> None:
    """Solve one model on stated parameters, with no data, and print one JSON object."""
    from flows import problems

    try:
        stated = json.loads(problem.read_bytes())
    except OSError as error:
        raise InputError(f"{problem}: {error.strerror}. Check the path.") from None
    except ValueError as error:
        raise InputError(f"{problem} is not valid JSON: {error}.") from None
    if not isinstance(stated, dict):
        raise InputError(f'{problem} must hold one JSON object, with a "model" key.')
    print(json.dumps(problems.solve(stated, str(problem)), allow_nan=False))
