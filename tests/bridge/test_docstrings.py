"""Every module and every public class says what it is."""

import ast
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

# The integration uses `type X = ...` and `def f[T]`, which Python 3.11 cannot parse.
TYPE_KEYWORD = re.compile(r"^type (?=\w)", re.MULTILINE)
TYPE_PARAMETERS = re.compile(r"\b((?:def|class) \w+)\[.*?\](?=[(:])")


def undocumented(source):
    """Return the module, and the public classes outside functions, that have no docstring."""
    module = ast.parse(TYPE_PARAMETERS.sub(r"\1", TYPE_KEYWORD.sub("", source)))
    missing = [] if ast.get_docstring(module) else ["the module"]
    nodes = list(module.body)
    for node in nodes:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef):
            continue
        if isinstance(node, ast.ClassDef):
            if node.name.startswith("_"):
                continue
            if not ast.get_docstring(node):
                missing.append(f"class {node.name}")
        nodes += ast.iter_child_nodes(node)
    return missing


@pytest.mark.parametrize("package", ["bridge/ledchain", "custom_components"])
def test_every_module_and_public_class_has_a_docstring(package):
    paths = sorted((ROOT / package).rglob("*.py"))
    missing = [
        f"{path.relative_to(ROOT)}: {name}"
        for path in paths
        for name in undocumented(path.read_text(encoding="utf-8"))
    ]
    assert paths
    assert not missing, "no docstring in:\n" + "\n".join(missing)


def test_the_check_finds_public_classes_and_skips_private_ones():
    source = "class _Private: ...\nif True:\n    class Outer:\n        class Inner: ...\n"
    assert undocumented(source) == ["the module", "class Outer", "class Inner"]
