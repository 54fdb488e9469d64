"""The engine's version. It changes with any file that a number depends on."""

import hashlib
from importlib.metadata import version
from pathlib import Path

from simulator.version import __version__

PACKAGE = Path(__file__).parents[1]
COVERED = (
    "declaration.py",
    "limits.py",
    "records.py",
    *(f"{room}/**/*.py" for room in ("model", "population", "scenario", "engine", "results", "studies")),
)


def fingerprint(*patterns: str, root: Path = PACKAGE) -> str:
    """A checksum of the bytes of some of the package's files, and of Numba's version."""
    checksum = hashlib.sha256(version("numba").encode())
    for pattern in patterns:
        for path in sorted(root.glob(pattern)):
            checksum.update(path.read_bytes())
    return checksum.hexdigest()[:12]


ENGINE_VERSION = f"{__version__}+{fingerprint(*COVERED)}"
