"""Finds the modules and public classes that have no docstring."""

import ast
from pathlib import Path

ROOT = Path(__file__).parents[2]


def undocumented(source):
    """Return the module, and the public classes outside functions, that have no docstring."""
    module = ast.parse(source)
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


def assert_documented(package):
    paths = sorted((ROOT / package).rglob("*.py"))
    missing = [
        f"{path.relative_to(ROOT)}: {name}"
        for path in paths
        for name in undocumented(path.read_bytes())
    ]
    assert paths
    assert not missing, "no docstring in:\n" + "\n".join(missing)
