"""The layout that docs/architecture.md describes."""

import ast
import re
from pathlib import Path

import pytest

import symapprox

PACKAGE = Path(symapprox.__file__).parent
PAGE = (Path(__file__).parents[1] / "docs" / "architecture.md").read_text(encoding="utf-8")
LAYERS = [re.findall(r"`(\w+)(?:/|\.py)`", row.split("|")[1]) for row in re.findall(r"^\| `.*", PAGE, re.M)]
DEPTH = {name: depth for depth, names in enumerate(LAYERS) for name in names}
SOURCES = [
    path for path in sorted(PACKAGE.rglob("*.py")) if path.parent != PACKAGE or not path.name.startswith("__")
]


def imported(path):
    """The top-level parts of the package that a file imports."""
    folder = path.relative_to(PACKAGE).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level > len(folder):
            yield from [node.module.split(".")[0]] if node.module else (alias.name for alias in node.names)
        elif isinstance(node, ast.Import | ast.ImportFrom) and not getattr(node, "level", 0):
            names = [getattr(node, "module", "") or alias.name for alias in node.names]
            yield from (name.split(".")[1] for name in names if name.startswith("symapprox."))


def part(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def test_the_page_lists_every_part():
    assert set(DEPTH) == set(map(part, SOURCES))


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: str(path.relative_to(PACKAGE)))
def test_imports_point_down(path):
    assert [name for name in imported(path) if DEPTH[name] < DEPTH[part(path)]] == []
