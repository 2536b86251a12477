"""Stores the presets of a bridge's lights in `<state_dir>/<id>.presets.json`."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import msgspec

from ledchain.light.commands.presets import KeptLook, Preset
from ledchain.light.effects import EFFECTS
from ledchain.light.state import NO_EFFECT, PAINTING
from ledchain.storage.carrying import Layout, Succession
from ledchain.util.errors import RefusedError
from ledchain.util.files import VersionedFile
from ledchain.util.names import find_name, parse_name

FORMAT_VERSION = 1
MAX_PRESETS_OF_LIGHT = 64
MAX_PRESETS = 1024
MAX_FILE_BYTES = 4_000_000

_Presets = dict[str, dict[str, Preset]]  # by light, then by name


class Content(NamedTuple):
    """What the presets file holds."""

    layout: Layout | None  # of the lights that the presets are for
    presets: _Presets


class PresetFile:
    """Holds every light's presets. `save` and `delete` write the file at once, or refuse."""

    def __init__(self, state_dir: Path, bridge_id: str, *, read_only: bool = False) -> None:
        path = state_dir / f"{bridge_id}.presets.json"
        self._file = VersionedFile(path, FORMAT_VERSION, read_only=read_only)
        loaded = self._file.load(_parse, _salvage, {"presets": 2})
        self._layout, self._presets = loaded or Content(None, {})
        self._is_revised = False
        if self._presets and not path.exists():  # the corrupt file was renamed: save what is left
            self._is_revised = True
            self.save_revised()

    @property
    def problem(self) -> str | None:
        """Why the file is never written, if it is unreadable or from a newer ledchain."""
        return self._file.problem if self._file.is_left_alone else None

    @property
    def light_ids(self) -> Collection[str]:
        """The ids of the lights that have presets, including lights no longer in the config."""
        return self._presets.keys()

    def of(self, light_id: str) -> Mapping[str, Preset]:
        """Return a light's presets by name."""
        return self._presets.get(light_id, {})

    def save(self, light_id: str, name: str, preset: Preset, present: Collection[str]) -> None:
        """Add a preset, or replace the one with that name in any letter case.

        `present` holds the ids of the config's lights. If the file is full, the refusal suggests
        deleting presets of other lights.
        """
        old = find_name(name, self.of(light_id))
        if old is None and _as_effect(name) in (NO_EFFECT, "none", PAINTING, *EFFECTS):
            raise RefusedError(f"{name!r} is an effect's name: choose another")
        own = {name if key == old else key: each for key, each in self.of(light_id).items()}
        own[name] = preset
        presets = self._presets | {light_id: own}
        former = ", ".join(sorted(presets.keys() - set(present)))
        advice = "delete one first" + (former and f", such as one of {former} (not in the config)")
        if len(own) > MAX_PRESETS_OF_LIGHT:
            raise RefusedError(f"a light has at most {MAX_PRESETS_OF_LIGHT} presets: delete one")
        if sum(map(len, presets.values())) > MAX_PRESETS:
            raise RefusedError(f"a bridge has at most {MAX_PRESETS} presets: {advice}")
        if _size(presets) > MAX_FILE_BYTES:
            raise RefusedError(f"presets may take {MAX_FILE_BYTES / 1e6:g} MB in all: {advice}")
        self._write(presets)

    def delete(self, light_id: str, name: str) -> None:
        own = {key: each for key, each in self.of(light_id).items() if key != name}
        self._write({id_: each for id_, each in (self._presets | {light_id: own}).items() if each})

    def carried(self, layout: Layout, *, within_limit: bool = True) -> Content:
        """Return the presets as they will be in this layout, for `take`. It changes nothing.

        A segment that is split off gets copies of its donor's own presets, if there is room for
        them. With `within_limit`, this refuses presets that would outgrow the file.
        """
        succession = Succession(self._layout, layout)
        if not (succession.heirs or succession.renamed):
            return Content(succession.layout, self._presets)
        donors, size = succession.donors(), 0
        presets: _Presets = {}
        copies: _Presets = {}
        # A renamed light comes last, so that its presets win over those left under its new id.
        for id_, own in sorted(self._presets.items(), key=lambda x: x[0] in succession.renamed):
            new_id = succession.renamed.get(id_, id_)
            parts = {x for x, donor in donors.items() if donor == id_}
            for name, preset in own.items():
                looks = succession.preset(preset)
                for part in (x for x in parts & looks.keys() if looks[x].on):
                    copies.setdefault(part, {})[name] = {part: looks[part]}
                # A segment's own presets hold only itself.
                if id_ in preset and len(preset) == 1:
                    looks = {new_id: looks[new_id]}
                kept = presets.setdefault(new_id, {})
                kept.pop(find_name(name, kept) or name, None)
                kept[name] = _if_lit(looks, preset)
                size += len(msgspec.json.encode({name: looks}))
                if within_limit and size > MAX_FILE_BYTES and size > _size(self._presets):
                    raise RefusedError(
                        f"the presets would outgrow their limit of {MAX_FILE_BYTES / 1e6:g} MB "
                        "with these segments: delete some presets, or make fewer segments"
                    )
        both = copies | presets
        fits = sum(map(len, both.values())) <= MAX_PRESETS and _size(both) <= MAX_FILE_BYTES
        return Content(succession.layout, both if fits else presets)

    def take(self, carried: Content) -> None:
        """Switch to what `carried` gave. `save_revised` then writes it."""
        self._is_revised |= bool(self._presets) and carried.layout != self._layout
        self._layout, self._presets = carried

    def save_revised(self) -> None:
        """Write the presets if `take` has changed them. If that fails, they stay in use."""
        if self._is_revised:
            with suppress(RefusedError):
                self._write(self._presets)

    def forget(self, light_ids: Iterable[str]) -> None:
        """Delete the presets of deleted lights. If saving fails, the presets are kept."""
        if gone := self._presets.keys() & set(light_ids):
            with suppress(RefusedError):
                self._write({id_: each for id_, each in self._presets.items() if id_ not in gone})

    def _write(self, presets: _Presets) -> None:
        layout = {"layout": self._layout} if presets and self._layout else {}
        if not self._file.save(msgspec.to_builtins({**layout, "presets": presets})):
            raise RefusedError(self._file.problem)
        self._presets, self._is_revised = presets, False


def _size(presets: _Presets) -> int:
    return len(msgspec.json.encode(presets))


def _if_lit(preset: Preset, otherwise: Preset) -> Preset:
    """Return `preset` if it turns any light on, and else `otherwise`."""
    return preset if any(look.on for look in preset.values()) else otherwise


def _as_effect(name: str) -> str:
    return name.lower().replace(" ", "_")


def _parse(content: dict[str, Any]) -> Content:
    presets = {
        light_id: {parse_name(name): _preset(each) for name, each in own.items()}
        for light_id, own in content["presets"].items()
    }
    return Content(_layout(content), presets)


def _layout(content: dict[str, Any]) -> Layout | None:
    with suppress(msgspec.MsgspecError):
        return msgspec.convert(content.get("layout"), Layout)
    return None


def _preset(content: object) -> Preset:
    preset = msgspec.convert(content, dict[str, KeptLook])
    if not any(look.on for look in preset.values()):
        raise ValueError("a preset has no light that is on")
    return preset


def _salvage(content: dict[str, Any]) -> Content:
    """Return the valid presets of a corrupt file, so that one bad preset does not lose the rest."""
    presets: _Presets = {}
    lights = content.get("presets")
    for light_id, own in lights.items() if isinstance(lights, dict) else ():
        for name, each in own.items() if isinstance(own, dict) else ():
            with suppress(ValueError, msgspec.MsgspecError):
                valid = {parse_name(name): _preset(each)}
                presets.setdefault(light_id, {}).update(valid)
    return Content(_layout(content), presets)
