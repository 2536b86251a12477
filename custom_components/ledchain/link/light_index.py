"""An index of a bridge's chains, segments and zones, and of which of them share LEDs."""

from collections.abc import Iterable, Mapping

from ..models import Info, LightInfo
from ..models.info import Colors

ZONE = "zone"

# Among lights with the same members, an effect runs along the kind that sorts first.
_KIND_ORDER = {ZONE: 0, "group": 1}


class LightIndex:
    """Looks up the lights of one `info`.

    A member is a light that owns LEDs: a segment, or a chain without segments. A group (a chain
    with segments) and a zone consist of members.
    """

    def __init__(self, info: Info) -> None:
        """Index the chains, segments and zones."""
        self._info = info
        self.zones = info.get("zones", {})
        # A zone is its own `chain` here, because it has a device of its own.
        self.lights = info["lights"] | {
            name: LightInfo(
                name=zone["name"],
                entity_name=None,
                chain=name,
                kind=ZONE,
                leds=zone["leds"],
                ranges=[],
            )
            for name, zone in self.zones.items()
        }
        self.visible = [name for name, light in self.lights.items() if not light.get("hidden")]

        segments: dict[str, list[str]] = {}
        for name, light in info["lights"].items():
            if light["kind"] == "segment":
                segments.setdefault(light["chain"], []).append(name)
        self.members = {name: segments.get(name, [name]) for name in info["lights"]}
        for name, zone in self.zones.items():
            self.members[name] = [each for light in zone["lights"] for each in self.members[light]]
        self._member_sets = {name: set(members) for name, members in self.members.items()}

        self.hidden_members = {
            name: [each for each in self.members[name] if self.lights[each].get("hidden")]
            for name in self.visible
        }
        self.shown_by: dict[str, list[str]] = {}  # hidden member: visible lights that contain it
        for name, hidden in self.hidden_members.items():
            for member in hidden:
                self.shown_by.setdefault(member, []).append(name)

    def is_member(self, light: str) -> bool:
        """Return whether a light owns its LEDs. Groups and zones do not."""
        return self.members[light] == [light]

    def listed_members(self, light: str) -> list[str]:
        """Return a group's segments or a zone's configured lights, without the hidden ones."""
        listed = self.zones[light]["lights"] if light in self.zones else self.members.get(light, [])
        return [each for each in listed if not self.lights[each].get("hidden")]

    def contains(self, outer: str, inner: str) -> bool:
        """Return whether all LEDs of `inner` belong to `outer` too."""
        return self._member_sets[inner] <= self._member_sets[outer]

    def overlap(self, light: str, other: str) -> bool:
        """Return whether two lights share LEDs. An unknown light shares none."""
        return not self._member_sets.get(light, set()).isdisjoint(self._member_sets.get(other, ()))

    def color_modes(self, light: str) -> list[str]:
        """Return a light's colour modes, by Home Assistant's names."""
        return self._colors(light).get("color_modes", ["rgb", "color_temp"])

    def kelvin_range(self, light: str) -> list[int]:
        """Return a light's warmest and coldest white."""
        return self._colors(light).get("kelvin", self._info["kelvin"])

    def _colors(self, light: str) -> Colors:
        return self.zones.get(light) or self.lights.get(light) or Colors()

    def dimming(self, light: str) -> str | None:
        """Return a zone's or a group's `dimming`, or None if the bridge does not report it."""
        if light in self.zones:
            return self.zones[light]["dimming"]
        if "zones" not in self._info:
            return "uniform"  # the only mode of the first release
        chain = self._info["chains"].get(light)
        return chain.get("settings", {}).get("dimming") if chain else None

    def largest_first(self, lights: Iterable[str]) -> list[str]:
        """Sort lights so that each comes before the lights that it contains."""
        return sorted(
            lights,
            key=lambda x: (-len(self.members[x]), _KIND_ORDER.get(self.lights[x]["kind"], 2)),
        )

    def presets(self, light: str) -> list[str]:
        """Return the names of a light's presets."""
        return self._info.get("presets", {}).get(light, [])

    def is_preset(self, light: str, effect: object) -> bool:
        """Return whether `effect` names one of the light's presets, ignoring case."""
        typed = str(effect).strip().casefold()
        return effect is not None and any(typed == name.casefold() for name in self.presets(light))

    def recalls_preset(self, light: str, command: Mapping[str, object]) -> bool:
        """Return whether a command names one of the light's presets, or steps to one."""
        if "preset_step" in command:
            return bool(self.presets(light))
        return self.is_preset(light, command.get("effect"))

    def is_preset_with_effect(self, light: str, name: str) -> bool:
        """Return whether `name` is a preset of the light that has an effect or a painting."""
        return name in self._info.get("presets_with_effects", {}).get(light, ())

    def is_effect(self, light: str, effect: object) -> bool:
        """Return whether `effect` names an animation, and not off, a painting or a preset."""
        return effect in self._info["effects"] and not self.is_preset(light, effect)
