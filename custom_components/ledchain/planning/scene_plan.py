"""Plans the messages that restore a scene on lights that share LEDs.

A group or zone reports only its brightest member. Its command would overwrite the other members,
including those that Home Assistant skips because they already match the scene. So the plan has
three steps. Each member gets the look of the smallest light in the scene that contains it. Effects
are then restarted across the groups and zones that had them. Presets come last, because they store
more than a scene does.
"""

from collections.abc import Mapping

from homeassistant.components.light.const import EFFECT_OFF

from ..coordinator import LedchainCoordinator
from ..link.exchange import Command
from .overlaps import Message, may_scale
from .scene_looks import (
    Look,
    Scene,
    command_for,
    hidden_looks,
    is_command_for,
    look_of,
    with_effect_color,
    with_palette,
    without_running_effect,
)

_FADE = "transition"
_COLOR_KEYS = {"color", "color_temp"}


def plan_scene(
    coordinator: LedchainCoordinator, scene: Scene, commands: Mapping[str, Command]
) -> list[Message] | None:
    """Return the messages that restore the scene, or None if the commands do not match it.

    The context alone does not identify a scene's commands: a script's next action shares it.
    """
    in_scene: dict[str, Look] = {}
    commands = dict(commands)
    for light in coordinator.index.visible if scene else ():
        stored = scene.get(coordinator.light_entity_id(light) or "", {})
        if wanted := command_for(look := with_effect_color(stored)):
            in_scene[light] = look
            if look is not stored and light in commands:
                color = {key: wanted[key] for key in wanted.keys() & _COLOR_KEYS}
                commands[light] = color | commands[light]
    if commands.keys() <= in_scene.keys() and all(
        is_command_for(look, commands.get(light) or _current_command(coordinator, light))
        for light, look in in_scene.items()
        if coordinator.light_available(light)
    ):
        return _Restoration(coordinator, scene, in_scene, commands).messages()
    return None


def _current_command(coordinator: LedchainCoordinator, light: str) -> Command:
    """Return the command that describes what a light shows now."""
    return command_for(look_of(coordinator.lights.get(light))) or {}


class _Restoration:
    """The plan for restoring one scene on one bridge."""

    def __init__(
        self,
        coordinator: LedchainCoordinator,
        scene: Scene,
        in_scene: Mapping[str, Look],
        commands: Mapping[str, Command],
    ) -> None:
        self._coordinator = coordinator
        self._index = index = coordinator.index
        self._commanded = commands.keys()
        self._fade = {key: x for c in commands.values() for key, x in c.items() if key == _FADE}
        hidden = {
            member: look
            for light in in_scene
            for member, look in hidden_looks(in_scene[light]).items()
            if member in index.members and index.is_member(member) and index.contains(light, member)
        }
        # The scene's command for each of its lights, largest first.
        self._scene_commands: dict[str, Command] = {}
        looks = {**hidden, **in_scene}
        for light in index.largest_first(looks):
            if command := commands.get(light) or command_for(looks[light]):
                command = with_palette(coordinator, scene, light, looks[light], command)
                self._scene_commands[light] = command | self._fade
        self._presets = [
            x for x, c in self._scene_commands.items() if index.is_preset(x, c.get("effect"))
        ]

        # The command for each member. A member that is not listed stays as it is.
        self._member_commands: dict[str, Command] = {}
        for light, command in self._scene_commands.items():
            applies = light not in self._presets and (light in commands or index.is_member(light))
            for member in index.members[light]:
                if applies:
                    self._member_commands[member] = command
                else:
                    self._member_commands.pop(member, None)
        self._detaching = self._members_to_detach()

    def messages(self) -> list[Message]:
        """Return the messages in order: plain looks, then shared effects, then presets."""
        index, spans = self._index, self._effect_spans()
        messages, done = [], set[str]()
        for light in self._scene_commands:
            if done.isdisjoint(index.members[light]) and self._one_command_suffices(light, spans):
                messages.append(self._command(light, self._scene_commands[light]))
                done.update(index.members[light])
        spans = [x for x in spans if not done.issuperset(index.members[x])]
        spanned = {member for light in spans for member in index.members[light]}
        # A member that will run an effect alone is treated as a zone of one.
        spans += sorted(self._detaching - spanned)

        joining = {light: self._joining(light) for light in spans}
        joiners = {member for members in joining.values() for member in members}
        for member, wanted in self._member_commands.items():
            if member in joiners:
                # Without the effect for now: it would start out of step with the others.
                messages.append(Message(member, wanted | {"effect": EFFECT_OFF}))
            elif member not in done and (
                member in self._commanded or self._differs(member, wanted)
            ):
                messages.append(self._command(member, wanted))
        for light in reversed(spans):
            if joining[light] or self._current(light).get("effect") != self._effect(light):
                messages += self._join(light, joining[light])

        touched = {member for message in messages for member in index.members[message.light]}
        for light in reversed(self._presets):
            command, members = self._scene_commands[light], index.members[light]
            if self._differs(light, command) or not touched.isdisjoint(members):
                messages.append(Message(light, command))
                touched.update(members)
        return messages

    def _current(self, light: str) -> Command:
        return _current_command(self._coordinator, light)

    def _effect(self, light: str) -> str | None:
        """Return the effect that a light will have, or None if it will be off."""
        return (
            self._scene_commands.get(light)
            or self._member_commands.get(light)
            or self._current(light)
        ).get("effect")

    def _tint(self, member: str) -> Command:
        """Return the colour and palette that a member will have."""
        wanted, now = self._member_commands.get(member, {}), self._current(member)
        colored = wanted if wanted.keys() & _COLOR_KEYS else now
        tint = {key: colored[key] for key in colored.keys() & _COLOR_KEYS}
        state = self._coordinator.lights.get(member)
        palette = wanted.get("palette") or (state and state.get("palette"))
        return tint | {"palette": palette} if palette else tint

    def _differs(self, light: str, command: Command) -> bool:
        now = self._current(light) | self._fade
        now["palette"] = look_of(self._coordinator.lights.get(light)).get("palette")
        return any(now.get(key) != value for key, value in command.items())

    def _command(self, light: str, command: Command) -> Message:
        return Message(light, without_running_effect(self._coordinator, light, command))

    def _lit(self, light: str) -> list[str]:
        """Return a light's members that will be on, except those that get their own preset."""
        return [
            member
            for member in self._index.members[light]
            if member not in self._presets
            and (self._member_commands.get(member) or self._current(member))["state"] == "ON"
        ]

    def _members_to_detach(self) -> set[str]:
        """Return the members that keep their effect but leave the group or zone that runs it."""
        return {
            member
            for light, command in self._scene_commands.items()
            if not (self._index.is_member(light) or light in self._presets)
            and (now := self._current(light).get("effect", EFFECT_OFF)) != EFFECT_OFF
            and (command["state"] == "OFF" or command.get("effect", now) != now)
            for member in self._index.members[light]
            if member in self._member_commands
            and self._index.is_effect(member, effect := self._effect(member))
            and effect == self._current(member).get("effect")
        }

    def _effect_spans(self) -> list[str]:
        """Return the largest groups and zones whose effect all their lit members will show."""
        index = self._index
        spans: list[str] = []
        for light, command in self._scene_commands.items():
            if (
                not index.is_member(light)
                and index.is_effect(light, effect := command.get("effect"))
                and all(self._effect(member) == effect for member in self._lit(light))
                and not any(index.contains(span, light) for span in spans)
            ):
                spans.append(light)
        return spans

    def _one_command_suffices(self, light: str, spans: list[str]) -> bool:
        """Return whether a group's or a zone's own command is right for all its members."""
        index, command = self._index, self._scene_commands[light]
        members = index.members[light]
        if light not in self._commanded or index.is_member(light):
            return False
        if index.is_effect(light, command.get("effect")) and light not in spans:
            return False
        if any(self._member_commands.get(x) != command or x in self._detaching for x in members):
            return False
        named = any(member in self._scene_commands for member in members)
        return not (named and may_scale(self._coordinator, light, command))

    def _joining(self, light: str) -> list[str]:
        """Return the lit members that do not yet run the effect as part of this light."""
        effect = self._effect(light)
        return [
            member
            for member in self._lit(light)
            if member in self._detaching or self._current(member).get("effect") != effect
        ]

    def _join(self, light: str, joining: list[str]) -> list[Message]:
        """Return the messages that run a light's effect across all its members.

        A zone gives all its members one colour and palette with the effect. If theirs should
        differ, further messages restore them.
        """
        dark = joining and all(self._current(member)["state"] == "OFF" for member in joining)
        content = {"effect": self._effect(light)} | ({_FADE: 0} if dark else self._fade)
        messages = [Message(light, content, "prepare")]
        tints = {member: self._tint(member) for member in self._lit(light)}
        if len(set(map(str, tints.values()))) > 1:
            messages += [Message(x, content | tint, "prepare") for x, tint in tints.items()]
        return messages
