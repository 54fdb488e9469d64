"""The engine's version. It changes with any code that a number depends on, and with no rewording."""

import ast
import hashlib
import os
import re
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path

import platformdirs

from simulator.version import __version__

CACHE_ROOT = Path(os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("epipeak"))
_PROSE = re.compile(r"[A-Za-z,]{2} [a-z]")  # words with a space between: no formula, key or name has them


class _WithoutProse(ast.NodeTransformer):
    def visit_Constant(self, node: ast.Constant) -> ast.AST:
        return ast.Constant("") if isinstance(node.value, str) and _PROSE.search(node.value) else node

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.AST:
        text = "xx".join(str(each.value) if isinstance(each, ast.Constant) else "" for each in node.values)
        return ast.Constant("") if _PROSE.search(text) else node

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)  # a docstring


def logic_of(source: bytes) -> str:
    """The code without its comments, layout and messages."""
    return ast.unparse(_WithoutProse().visit(ast.parse(source)))


def fingerprint(*patterns: str) -> str:
    """Of the logic in some of the package's files. Parsing is slow, so it is kept under a checksum of their bytes."""
    paths = [path for pattern in patterns for path in sorted(Path(__file__).parents[1].glob(pattern))]
    sources, numba = [path.read_bytes() for path in paths], version("numba")
    kept = CACHE_ROOT / "fingerprints" / hashlib.sha256(b"".join([numba.encode(), *sources])).hexdigest()[:32]
    with suppress(OSError):
        if len(found := kept.read_text()) == 12:
            return found
    found = hashlib.sha256("".join([numba, *map(logic_of, sources)]).encode()).hexdigest()[:12]
    with suppress(OSError):
        kept.parent.mkdir(parents=True, exist_ok=True)
        kept.write_text(found)
    return found


COVERED = (
    "limits.py",
    "records.py",
    *(f"{room}/**/*.py" for room in ("model", "population", "scenario", "engine", "results", "studies")),
)
ENGINE_VERSION = f"{__version__}+{fingerprint(*COVERED)}"
