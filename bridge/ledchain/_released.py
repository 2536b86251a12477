"""Maps the import paths and names of earlier releases to today's. The product uses none of them.

A released path gives the very module that took its place, so patching either patches both. A
released name is looked up when it is first used. `_retired` defines those that have no successor.
"""

import sys
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import CodeType, ModuleType
from typing import Any

# A released module, and where it is today. A package's row also covers all that was in it.
MODULES = {
    "app": "admin.app",
    "app.cuts": "admin.app.merge",
    "app.marked_lines": "admin.app.yaml_text",
    "arguments": "light.arguments",
    "backup": "admin.backup",
    "backup.errors": "admin.backup.archive",
    "buses": "hardware.buses",
    "chain": "runtime.chain",
    "chain.levels_ahead": "runtime.chain.output",
    "chain.load": "runtime.chain.currents",
    "chain.sizing": "runtime.chain.currents",
    "cli.check_installation": "cli.check",
    "cli.questions": "cli.wizard.broker_questions",
    "cli.status_view": "cli.status",
    "cli.verdicts": "cli.selftest",
    "color_forms": "light.color_forms",
    "config.address": "config.parsing.address",
    "config.broker": "config.sections.broker",
    "config.bus": "config.sections.bus",
    "config.chains": "config.sections.chains",
    "config.document": "config.parsing.document",
    "config.doubts": "config.sections.likely_mistakes",
    "config.edit": "config.editing.edit_segments",
    "config.edit_chain": "config.editing.edit_chain",
    "config.edit_layout": "config.editing.edit_layout",
    "config.edit_zones": "config.editing.edit_zones",
    "config.gpio": "config.sections.gpio",
    "config.header": "config.sections.header",
    "config.inputs": "config.sections.inputs",
    "config.keys": "config.sections.keys",
    "config.names": "util.names",
    "config.palettes": "config.sections.palettes",
    "config.part": "config.parsing.part",
    "config.power_on": "config.parsing.kinds",
    "config.ranges": "config.parsing.ranges",
    "config.realtime": "config.streams",
    "config.rewrite": "config.editing.rewrite",
    "config.saving": "config.editing.saving",
    "config.section": "config.parsing.section",
    "config.segments": "config.sections.segments",
    "config.supplies": "config.sections.supplies",
    "config.values": "config.parsing.values",
    "config.variables": "config.parsing.variables",
    "config.yaml_positions": "config.editing.yaml_positions",
    "config.yaml_values": "config.editing.yaml_values",
    "config.zones": "config.sections.zones",
    "daemon": "runtime.daemon",
    "demo": "admin.demo",
    "demo.view": "cli.demo",
    "direct": "runtime.direct",
    "drivers": "hardware.drivers",
    "drivers.iseled.echo": "hardware.drivers.iseled.link",
    "drivers.iseled.jobs": "hardware.drivers.iseled.link",
    "drivers.iseled.profile_file": "hardware.drivers.iseled.settings",
    "drivers.iseled.reporting": "hardware.drivers.iseled.driver",
    "drivers.iseled.supervisor": "hardware.drivers.iseled.monitor",
    "errors": "util.errors",
    "files": "util.files",
    "gpio_line": "util.gpio_line",
    "hints": "util.hints",
    "inputs": "runtime.inputs",
    "install": "admin.install",
    "install.login_files": "cli.install",
    "install.running": "admin.client.checkup",
    "light.batch": "light.drawing.batch",
    "light.canvas": "light.drawing.canvas",
    "light.dimmer": "light.commands.dimmer",
    "light.goals": "light.commands.goals",
    "light.handover": "light.light",
    "light.inheritance": "storage.carrying",
    "light.lookahead": "light.drawing.lookahead",
    "light.presets": "light.commands.presets",
    "light.ramp": "light.timing.ramp",
    "light.redraw": "light.drawing.redraw",
    "light.timers": "light.timing.timers",
    "light.waits": "light.timing.waits",
    "light.white": "light.timing.white",
    "light.white_trial": "light.drawing.canvas",
    "light.zone": "light.commands.any_light",
    "limits": "config.limits",
    "mqtt.commands": "light.commands.parsing",
    "operations": "runtime.operations",
    "own": "runtime.user_effects",
    "painter": "runtime.painter",
    "power_on": "runtime.power_on",
    "preset_file": "storage.preset_file",
    "protocols": "wire.protocols",
    "protocols.iseled.painter": "wire.protocols.iseled.planner",
    "protocols.white_die": "wire.protocols.dies",
    "relayout": "storage.carrying",
    "remote": "admin.client",
    "remote.overview": "admin.client.bridge",
    "room": "runtime.light_index",
    "selftest": "admin.selftest",
    "setup": "admin.setup",
    "setup.bufsiz": "admin.setup.spi",
    "setup.dry_run": "admin.setup.checks",
    "setup.finding": "util.finding",
    "setup.one_wire": "admin.setup.spi",
    "setup.pi": "board.pi",
    "setup.system": "board.system",
    "setup.timing": "admin.setup.spi",
    "state_folder": "util.state_folder",
    "store": "storage.store",
    "streams": "runtime.streams",
    "streams.canvas": "runtime.streams.assembler",
    "supplies": "runtime.supplies",
    "supplies.clock": "runtime.supplies.relay",
    "supplies.memory": "runtime.chain.supplies",
    "supplies.wires": "runtime.supplies.outlet",
    "systemd": "util.systemd",
    "threads": "util.threads",
    "tls": "config.tls",
    "units": "util.units",
    "virtual": "wire.virtual",
}

# A name under its released path, and what it is today.
NAMES = {
    "cli.init.T": "cli.wizard.answers.T",
    "cli.questions.T": "cli.wizard.answers.T",
    "cli.questions.ask_chain": "cli.wizard.chain_questions.ask_chain",
    "cli.questions.validate": "cli.wizard.answers.validate",
    "config.bus.SECOND_INIT": "_retired.SECOND_INIT",
    "config.bus.parse_device": "config.model.parse_device",
    "config.bus.parse_framing": "config.model.parse_framing",
    "config.chains.ISELED_MIN_HZ": "config.sections.bus.ISELED_MIN_HZ",
    "config.chains.MAX_SEGMENTS": "config.sections.segments.MAX_SEGMENTS",
    "config.chains.MIN_SPEED_HZ": "config.sections.bus.MIN_SPEED_HZ",
    "config.chains.POWER_ON": "config.parsing.kinds.POWER_ON",
    "config.chains.VIRTUAL_AUTO_LEDS": "config.sections.bus.VIRTUAL_AUTO_LEDS",
    "config.chains.max_leds": "config.parsing.part.max_leds",
    "config.chains.overlap": "config.sections.segments.overlap",
    "config.chains.parse_device": "config.model.parse_device",
    "config.chains.parse_part_id": "config.parsing.part.parse_part_id",
    "config.doubts.doubt_broker": "config.sections.likely_mistakes.warn_of_broker_mistakes",
    "config.doubts.doubt_chain": "config.sections.likely_mistakes.warn_of_chain_mistakes",
    "config.doubts.doubt_counts": "config.sections.likely_mistakes.warn_of_counts_as_ranges",
    "config.edit.Change": "_retired.Change",
    "config.edit.why_not_editable": "config.editing.saving.why_not_editable",
    "config.keys.BUSES": "_retired.BUSES",
    "config.keys.ISELED_KEYS": "_retired.ISELED_KEYS",
    "config.power_on.D": "_retired.T",
    "config.power_on.read_power_on": "_retired.read_power_on",
    "config.saving.T": "_retired.T",
    "config.saving.check_keys": "_retired.check_keys",
    "config.saving.check_request": "_retired.check_request",
    "config.saving.refusing": "_retired.refusing",
    "config.saving.text_of": "_retired.text_of",
    "config.segments.parse_white_balance": "config.parsing.kinds.parse_white_balance",
    "config.segments.read_white_balance": "_retired.read_white_balance",
    "drivers.iseled.profile_file.INVENTED_PATH": "config.iseled_profile.INVENTED_PATH",
    "drivers.iseled.profile_file.T": "config.iseled_profile.T",
    "drivers.iseled.profile_file.invented_profile": "config.iseled_profile.invented_profile",
    "drivers.iseled.supervisor.Supervisor": "hardware.drivers.iseled.monitor.Monitor",
    "install.first_light.report": "_retired.report",
    "install.running.FIRST_BRIGHTNESS": "_retired.FIRST_BRIGHTNESS",
    "install.running.turn_on": "_retired.turn_on",
    "light.effects.scene.Relay": "light.effects.scene.FrameSource",
    "light.inheritance.Inheritance": "_retired.Inheritance",
    "light.zone.Zone": "light.commands.any_light.AnyLight",
    "own.library.OwnLibrary": "runtime.user_effects.library.UserEffects",
    "own.messages.Load": "runtime.user_effects.messages.LoadScript",
    "protocols.iseled.painter.Painter": "wire.protocols.iseled.planner.WritePlanner",
    "protocols.white_die.WhiteDie": "_retired.WhiteDie",
    "relayout.apply_segments": "_retired.apply_segments",
    "room.Room": "runtime.light_index.LightIndex",
    "setup.timing.add_to_boot": "_retired.add_to_boot",
    "setup.timing.controller_of": "board.wiring.controller_of",
    "setup.timing.sharing_findings": "_retired.sharing_findings",
    "setup.timing.spi_address": "board.wiring.spi_address",
    "setup.timing.timing_findings": "_retired.timing_findings",
    "streams.canvas.Canvas": "runtime.streams.assembler.Assembler",
}

# Today's class, and its released attributes: each is another attribute now, or a retired function.
MEMBERS = {
    "admin.install.boot_text.Block": {"without": "_retired.block_without"},
    "hardware.drivers.iseled.display.Display": {"painter": "planner"},
    "light.drawing.canvas.Canvas": {
        "zone": "_retired.zone",
        "command": "_retired.command",
        "paint": "_retired.paint",
        "notify": "_retired.notify",
        "picture": "_retired.picture",
        "arrange": "_retired.arrange",
        "running_effects": "_retired.running_effects",
        "continue_effects": "_retired.continue_effects",
    },
    "runtime.chain.chain.Chain": {
        "take": "_retired.take",
        "continue_effects_of": "_retired.continue_effects_of",
    },
    "runtime.chain.drawing.Drawing": {"draw": "_retired.draw", "look": "_retired.look"},
    "runtime.daemon.Daemon": {"own": "user_effects", "room": "index"},
    "runtime.inputs.controls.Controls": {"start": "_retired.start_inputs"},
    "runtime.inputs.motion.Motion": {"start": "_retired.start_inputs"},
    "runtime.operations.Operations": {"room": "index", "set_room": "_retired.set_room"},
    "runtime.streams.arbiter.Arbiter": {
        "sync_addresses": "_retired.sync_addresses",
        "universes": "_retired.universes",
    },
    "runtime.streams.senders.Sender": {"canvas": "assembler"},
    "storage.preset_file.PresetFile": {"revise": "_retired.revise"},
}

_ROOT = "ledchain."


def find_spec(name: str, path: Sequence[str] | None) -> ModuleSpec | None:
    """Tell Python how to import a module of this package, or return None if it needs no help."""
    name = name.removeprefix(_ROOT)
    if (today := _today(name)) != name:
        return _released_spec(name, today)
    if name not in _HEIRS:
        return None
    spec = PathFinder.find_spec(_ROOT + name, path)
    if spec and spec.origin:
        spec.loader = _WithReleasedNames(spec.name, spec.origin)
    return spec


def released_module(package: str, name: str) -> ModuleType:
    """Return a moved module, for a program that uses it as its package's attribute."""
    path = f"{package}.{name}"
    if not name.startswith("_") and _today(old := path.removeprefix(_ROOT)) != old:
        with suppress(ModuleNotFoundError):
            return import_module(path)
    raise AttributeError(f"module {package!r} has no attribute {name!r}")


def _today(module: str) -> str:
    parent, _, last = module.rpartition(".")
    return MODULES.get(module) or (f"{_today(parent)}.{last}" if parent else module)


def _released_spec(name: str, today: str) -> ModuleSpec | None:
    from importlib.util import find_spec

    spec = find_spec(_ROOT + today)
    if spec is None or spec.origin is None:
        return None
    if spec.submodule_search_locations is None:
        return ModuleSpec(_ROOT + name, _Alias(spec.name, spec.origin), origin=spec.origin)
    return ModuleSpec(_ROOT + name, _Package(spec.name, spec.origin), is_package=True)


class _Alias(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        # An import returns whatever is in sys.modules afterwards. Only another thread, which has
        # waited for this one, is left with `module`.
        vars(module)["__getattr__"] = lambda name: getattr(import_module(self.name), name)
        sys.modules[module.__name__] = import_module(self.name)

    def get_code(self, fullname: str | None) -> CodeType | None:  # for `python -m`
        return super().get_code(self.name)


class _Package(SourceFileLoader):
    """Makes a package with the public names of today's. Its modules come through `find_spec`."""

    def exec_module(self, module: ModuleType) -> None:
        today = vars(import_module(self.name))
        names = (*today.get("__all__", ()), "__doc__", "__file__")
        vars(module).update({name: today[name] for name in names})
        vars(module)["__getattr__"] = partial(released_module, module.__name__)


class _WithReleasedNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        name = self.name.removeprefix(_ROOT)
        vars(module)["__getattr__"] = partial(_released_name, name)
        for path, members in MEMBERS.items():
            home, _, class_name = path.rpartition(".")
            for old, today in members.items() if home == name else ():
                setattr(getattr(module, class_name), old, _Member(today))


class _Member:
    """Stands in a class for a released attribute or method."""

    def __init__(self, today: str) -> None:
        self._today = today

    def __get__(self, instance: object, owner: type) -> Any:
        if "." in self._today:
            return _imported(self._today).__get__(instance, owner)
        if instance is None:
            return getattr(owner, self._today, self)
        return getattr(instance, self._today)

    def __set__(self, instance: object, value: object) -> None:
        setattr(instance, self._today, value)


def _released_name(module: str, name: str) -> object:
    if today := _NAMES_TODAY.get(f"{module}.{name}"):
        return _imported(today)
    if name == "__all__":  # for `import *`
        released = (x.rpartition(".") for x in _NAMES_TODAY)
        names = [
            *vars(sys.modules[_ROOT + module]),
            *(x for home, _, x in released if home == module),
        ]
        return [x for x in names if not x.startswith("_")]
    return released_module(_ROOT + module, name)


def _imported(path: str) -> Any:
    module, _, name = path.rpartition(".")
    return getattr(import_module(_ROOT + module), name)


_NAMES_TODAY = {_today(old): today for old, today in NAMES.items()}
# Today's modules that stand for more than they define.
_HEIRS = {x.rpartition(".")[0] for x in (*_NAMES_TODAY, *MEMBERS, *MODULES)}
