"""Keeps the import paths and names of earlier releases working. The product uses none of them."""

import sys
from functools import partial
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

# Loaded now, in Home Assistant's executor, so that a first use in its event loop reads no file.
from . import _retired  # noqa: F401

_PACKAGE = __name__.rpartition(".")[0]


def _in_full(paths: dict[str, str]) -> dict[str, str]:
    return {f"{_PACKAGE}.{old}": f"{_PACKAGE}.{new}" for old, new in paths.items()}


# A released module, and where it is today.
MODULES = _in_full(
    {
        "admin": "actions.admin",
        "bridge_state": "link.bridge_state",
        "broker": "link.broker",
        "calls": "planning.calls",
        "commands": "actions.commands",
        "devices": "registry.devices",
        "exchange": "link.exchange",
        "fields": "actions.fields",
        "forms": "actions.forms",
        "issues": "registry.issues",
        "light_index": "link.light_index",
        "native_parts": "link.native_parts",
        "overlaps": "planning.overlaps",
        "registries": "handover.moving",
        "scene_effects": "planning.scene_looks",
        "scene_looks": "planning.scene_looks",
        "scene_plan": "planning.scene_plan",
        "scenes": "planning.batch",
        "segment_devices": "registry.segment_devices",
        "targets": "planning.targets",
    }
)

# A released name that was renamed or went to another module, and where it is today.
NAMES = _in_full(
    {
        "internals.async_calling_intent": "_retired.async_calling_intent",
        "scenes.LAST_SCENE_CALL": "_retired.LAST_SCENE_CALL",
        "scenes.async_setup_scenes": "planning.calls.async_remember_calls",
        "services.FADE": "actions.fields.FADE",
        "services.LEDS": "actions.fields.LEDS",
        "services.LEVEL": "actions.fields.LEVEL",
        "services.LOOK": "actions.fields.LOOK",
        "services.PERCENT": "actions.fields.PERCENT",
        "services.PIXELS": "actions.fields.PIXELS",
        "services.RGB": "actions.fields.RGB",
        "services.SECONDS": "actions.fields.SECONDS",
    }
)


class _MovedModules(MetaPathFinder, Loader):
    """Python's last resort for an import, which finds the modules in `MODULES` and no others."""

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MODULES else None

    def exec_module(self, module: ModuleType) -> None:
        # An import returns whatever is in sys.modules afterwards, so both paths give one module.
        # Only another thread, which has waited for this one, is left with `module`.
        vars(module)["__getattr__"] = lambda x: getattr(import_module(MODULES[module.__name__]), x)
        sys.modules[module.__name__] = import_module(MODULES[module.__name__])


def _missing_attribute(released_module: str, name: str) -> object:
    """Return what a released module's attribute is today: a moved module, or a moved name."""
    path = f"{released_module}.{name}"
    if path in MODULES:
        return import_module(MODULES[path])
    if path in NAMES:
        module, _, name = NAMES[path].rpartition(".")
        return getattr(import_module(module), name)
    raise AttributeError(f"module {released_module!r} has no attribute {name!r}")


def install() -> None:
    """Make Python look in both tables for a module or an attribute that it does not find."""
    sys.meta_path.append(_MovedModules())
    for owner in {path.rpartition(".")[0] for path in (*MODULES, *NAMES)}:
        module = import_module(MODULES.get(owner, owner))
        vars(module)["__getattr__"] = partial(_missing_attribute, owner)
