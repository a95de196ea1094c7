"""Which code made a plan. A plan is redone when this changes."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

_PACKAGES = ("fitting", "flows", "solvers", "warehouse")
_LIBRARIES = ("numba", "numpy", "scipy")


@cache
def code_version() -> str:
    """The release, and a digest of our source and of the numerical libraries' releases."""
    root = Path(__file__).parents[2]
    digest = hashlib.sha256(str([version(name) for name in _LIBRARIES]).encode())
    for package in _PACKAGES:
        for file in sorted((root / package).rglob("*")):
            if file.suffix in {".py", ".sql"}:
                digest.update(file.relative_to(root).as_posix().encode())
                digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return f"{version('groupage')}+{digest.hexdigest()[:12]}"
