"""Plans the messages for one call to several lights that share LEDs.

An area or a device can contain a group or zone together with its members, in any order. Only the
outer light is commanded: that covers its members, and runs an effect across all of them. The
exception is brightness. A proportional light scales its members' brightness, but a call that names
the members should set it, so they get a command of their own.
"""

import asyncio
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ..coordinator import LedchainCoordinator
from ..link.exchange import Command
from ..link.light_index import LightIndex

_LOOK_KEYS = ("color", "color_temp", "effect", "speed", "intensity", "palette")


class Message(NamedTuple):
    """A message for one light: a light command, or a request if `verb` is set."""

    light: str
    content: Command
    verb: str | None = None


async def async_send_in_order(
    coordinator: LedchainCoordinator, messages: Iterable[Message]
) -> None:
    """Send all messages in order, then wait for the answers and raise the first error."""
    answers = [
        coordinator.async_request(verb, light=light, **content)
        if verb
        else coordinator.async_command(light, content)
        for light, content, verb in messages
    ]
    for result in await asyncio.gather(*answers, return_exceptions=True):
        if isinstance(result, BaseException):
            raise result


def plan_call(
    coordinator: LedchainCoordinator, commands: Mapping[str, Command], *, scalable: bool = True
) -> list[Message]:
    """Return the messages that carry out these commands, in the order to send them.

    `scalable` says whether a proportional light would scale a brightness in these commands.
    """
    index = coordinator.index
    commands = _without_lights_that_lack_the_preset(index, commands)
    outer: list[str] = []
    covered: dict[str, list[str]] = {}  # the outer lights around each of the others
    outer_with: dict[str, list[str]] = {}  # by member
    for light in index.largest_first(commands):
        around = {each for member in index.members[light] for each in outer_with.get(member, ())}
        alike = all(commands[each] == commands[light] for each in around)
        if alike and any(index.contains(each, light) for each in around):
            covered[light] = list(around)
        else:
            outer.append(light)
            for member in index.members[light]:
                outer_with.setdefault(member, []).append(light)

    if all(commands[light] == commands[outer[0]] for light in outer):
        # Send the largest last: where lights overlap, the last one keeps its effect in one piece.
        outer.sort(key=lambda light: (index.lights[light]["leds"], light in index.zones))
    messages = [Message(light, commands[light]) for light in outer]
    if scalable:
        messages += _levels_to_set(coordinator, commands, outer, covered)
    return messages


def _levels_to_set(
    coordinator: LedchainCoordinator,
    commands: Mapping[str, Command],
    outer: list[str],
    covered: Mapping[str, list[str]],
) -> list[Message]:
    """Return messages that set the brightness where a proportional light would only scale it."""
    index = coordinator.index
    needs_level: dict[str, Command] = {}
    sunrises: list[Message] = []
    earlier_with: dict[str, list[str]] = {}  # by member
    for light in outer:
        command, members = commands[light], index.members[light]
        earlier = {each for member in members for each in earlier_with.get(member, ())}
        for member in members:
            earlier_with.setdefault(member, []).append(light)
        if not may_scale(coordinator, light, command, uneven=bool(earlier)):
            continue
        levels = _levels(coordinator, light)
        # If the members had one brightness before this call, any difference comes from the call's
        # earlier messages. So set them all, and scale none.
        missed = dict.fromkeys(members, command) if len(levels) == 1 else {}
        missed |= {x: commands[x] for x in earlier if index.dimming(x) != "proportional"}
        missed |= {x: commands[x] for x, around in covered.items() if light in around}
        needs_level |= missed
        # A proportional light starts no sunrise on members that were off, so send it again.
        if missed and 0 in levels and index.is_effect(light, effect := command.get("effect")):
            sunrises.append(Message(light, {"effect": effect}, "prepare"))
    return [
        Message(light, {key: x for key, x in needs_level[light].items() if key not in _LOOK_KEYS})
        for light in index.largest_first(needs_level)
    ] + sunrises


def _without_lights_that_lack_the_preset(
    index: LightIndex, commands: Mapping[str, Command]
) -> Mapping[str, Command]:
    """Drop the commands for a preset, by name or by a step, that only other lights have."""
    having = {x: each for x, each in commands.items() if index.recalls_preset(x, each)}
    names = {command.get("effect") for command in having.values()}
    return having | {x: each for x, each in commands.items() if each.get("effect") not in names}


def may_scale(
    coordinator: LedchainCoordinator, light: str, command: Command, *, uneven: bool = False
) -> bool:
    """Return whether the light might scale its members' brightness and not set it.

    Set `uneven` if earlier messages may give the members different brightnesses.
    """
    index = coordinator.index
    if index.dimming(light) == "uniform" or command.get("state", "on").lower() != "on":
        return False
    if "flash" in command or index.recalls_preset(light, command):
        return False
    return "brightness" in command and (uneven or len(_levels(coordinator, light)) > 1)


def _levels(coordinator: LedchainCoordinator, light: str) -> set[int]:
    """Return the distinct brightnesses of a light's members, with 0 for off."""
    states = map(coordinator.lights.get, coordinator.index.members[light])
    return {each["brightness"] if each and each["state"] == "ON" else 0 for each in states}


def once_for_each_member(index: LightIndex, messages: list[Message]) -> list[Message]:
    """Rewrite messages to overlapping lights, so that no member takes a step twice.

    A light that overlaps a later one is replaced by those of its members that no later one has.
    """
    to_come = Counter(member for message in messages for member in index.members[message.light])
    narrowed = []
    for message in messages:
        members = index.members[message.light]
        to_come.subtract(members)
        own = [member for member in members if not to_come[member]]
        narrowed += [message] if own == members else [message._replace(light=x) for x in own]
    return narrowed
