"""The rules of the source tree, as docs/development.md gives them."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "support": set(),
    "golden": {"support"},
    "hdl": {"golden", "support"},
    "host": {"hdl", "golden", "support"},
    "boards": {"hdl", "golden", "support"},
    "sim": {"host", "hdl", "golden", "support"},
    "studies": {"host", "golden", "support"},
    "play": {"studies", "sim", "host", "hdl", "golden", "support"},
}
MAY_ALSO_IMPORT = {ROOT / "studies" / "demo": {"sim", "boards", "hdl"}}


def imports(folder):
    """Every name that a file in or below `folder` takes from ternfield, as a dotted path."""
    for path in sorted((ROOT / folder).rglob("*.py")):
        package = ".".join(["ternfield", *path.parent.relative_to(ROOT).parts])
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            names = []
            if isinstance(node, ast.Import):
                names = [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                names = [f"{module}.{alias.name}" for alias in node.names]
            yield from ((path, name) for name in names if name.split(".")[0] == "ternfield")


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_imports_run_one_way(folder):
    for path, name in imports(folder):
        allowed = MAY_IMPORT[folder] | {folder} | MAY_ALSO_IMPORT.get(path.parent, set())
        assert name.startswith(tuple(f"ternfield.{other}." for other in allowed)), path


@pytest.mark.parametrize("folder", [*MAY_IMPORT, "cli", "benchmarks"])
def test_a_leading_underscore_keeps_a_name_in_its_module(folder):
    assert [found for found in imports(folder) if "._" in found[1]] == []


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_no_folder_is_a_pile(folder):
    for package in (ROOT / folder).rglob("__init__.py"):
        assert len(list(package.parent.glob("*.py"))) <= 16, package.parent
