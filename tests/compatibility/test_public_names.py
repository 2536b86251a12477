"""Code written for a release imports every public name, and can pass the same arguments.

Griffe lists what the release had. Each name is then really imported, by its released path.
"""

import ast
import functools
import importlib
import inspect
import subprocess
import sys
from contextlib import suppress

import griffe
import pytest

from tests.support.processes import ROOT

# The folder that griffe reads, and what stands before `ledchain` in an import.
PROGRAMS = {"bridge": "", "custom_components": "custom_components."}
Kind = griffe.ParameterKind


@functools.cache
def load(folder):
    return griffe.load("ledchain", search_paths=[folder], allow_inspection=False)


def modules(module):
    yield module
    for child in module.modules.values():
        if not child.is_alias:
            yield from modules(child)


def public_members(parent):
    return [x for x in parent.members.values() if x.is_public and (x.is_alias or not x.is_module)]


def call_faults(old, today):
    """Try the released function's shortest call, and its longest by position and by keyword."""
    named = [x for x in old.parameters if x.kind not in (Kind.var_positional, Kind.var_keyword)]
    signature = inspect.signature(today)
    for given in (named, [x for x in named if x.required]):
        for by_position in (
            {Kind.positional_only, Kind.positional_or_keyword},
            {Kind.positional_only},
        ):
            arguments = [x.name for x in given if x.kind in by_position]
            keywords = {x.name: x.name for x in given if x.kind not in by_position}
            try:
                bound = signature.bind(*arguments, **keywords).arguments
            except TypeError as error:
                return [f"{old.path}: {error}"]
            if any(isinstance(x, str) and x in bound and x != name for name, x in bound.items()):
                return [f"{old.path}: its arguments have changed places"]
    faults = []
    for each in named:
        with suppress(ValueError, SyntaxError, KeyError):  # only plain defaults can be compared
            default = ast.literal_eval(str(each.default))
            now = signature.parameters[each.name].default
            if not each.required and now != default and repr(now) != "<factory>":
                faults.append(f"{old.path}: {each.name} has another default")
    return faults


def instance_attributes(cls, folder):
    """The names that a class and its bases give their instances, which no import shows."""
    names = set()
    for base in cls.__mro__:
        path = f"{base.__module__}.{base.__qualname__}".removeprefix(PROGRAMS[folder])
        if path.startswith("ledchain."):
            names |= load(ROOT / folder)[path.removeprefix("ledchain.")].members.keys()
    return names


def class_faults(old, today, folder):
    faults = [
        f"{old.path}: it is no {base.name} any more"
        for base in old.resolved_bases
        if base.is_public and not issubclass(today, imported(base, folder))
    ]
    if order := getattr(today, "_fields", None) or getattr(today, "__struct_fields__", None):
        fields = [name for name in old.attributes if name in order]
        if [name for name in order if name in fields] != fields:
            faults.append(f"{old.path}: its fields have changed places")
    return faults + list(member_faults(old, today, folder))


def is_generated(init):
    """Whether griffe made up this dataclass's `__init__`, and could not see all of its bases."""
    return not init.lineno and len(init.parent.resolved_bases) < len(init.parent.bases)


def member_faults(old, today, folder):
    for member in public_members(old):
        found = getattr(today, member.name, None)
        if not hasattr(today, member.name):
            if not (old.is_class and member.name in instance_attributes(today, folder)):
                yield f"{old.path}.{member.name} is gone"
        elif member.is_alias or (member.name == "__init__" and is_generated(member)):
            continue
        elif member.is_class:
            yield from class_faults(member, found, folder)
        elif member.is_function and not callable(found):
            yield f"{member.path} is no function any more"
        elif member.is_function and inspect.isroutine(found):  # a click command is not
            yield from call_faults(member, getattr(found, "__func__", found))


def imported(old, folder):
    module = importlib.import_module(PROGRAMS[folder] + old.module.path)
    return module if old.is_module else getattr(module, old.name)


@pytest.mark.parametrize("folder", PROGRAMS)
def test_every_released_name_imports_and_takes_its_arguments(released, folder):
    old = list(modules(load(released / folder)))
    # Griffe passes over a file that it cannot parse.
    assert len(old) == len(list((released / folder).rglob("*.py")))
    faults = []
    for module in (x for x in old if x.name != "__main__"):
        try:
            faults += member_faults(module, imported(module, folder), folder)
        except ModuleNotFoundError as error:
            faults.append(f"{module.path}: {error}")
    assert not faults, "\n".join(faults)


def test_the_product_imports_no_released_path():
    code = """
import importlib, pkgutil, sys, ledchain
for found in pkgutil.walk_packages(ledchain.__path__, "ledchain."):
    if not found.name.rpartition(".")[2].startswith("_"):
        importlib.import_module(found.name)
from ledchain._released import MODULES
print(*(x for x in (*MODULES, "_retired", "bridge") if f"ledchain.{x}" in sys.modules))
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["bridge"]
