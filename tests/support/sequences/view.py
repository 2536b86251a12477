"""What a user sees of a bridge at one moment, and what an edit of the config may change of it."""

import json
from collections import Counter
from datetime import datetime

import numpy as np

from ledchain.light.state import is_one_shot
from tests.support.sequences.installed_bridge import strip_of
from tests.support.stepped_bridge import BASE

_LOOK_KEYS = ("state", "brightness", "color", "color_temp")
_RAISED_STEPS = 3.5  # a dim painting is raised to three steps at its peak, which a split moves


def assert_same(one, other, what):
    """Fail with `what`, and the first place where the two differ."""
    path = []
    while one != other and isinstance(one, dict) and isinstance(other, dict):
        key = next(x for x in one | other if one.get(x, ...) != other.get(x, ...))
        path, one, other = [*path, key], one.get(key, ...), other.get(key, ...)
    assert one == other, f"{what}: at {path}, {str(one)[:300]} against {str(other)[:300]}"


class View:
    """The reports and the LEDs. An LED is a pair of its strip and its number."""

    def __init__(self, bridge, earlier=None):
        self._retained = dict(bridge.retained)
        self.info, self.states, self.duties = bridge.info, bridge.states(), bridge.duties()
        self.configs = {strip_of(chain.id): chain for chain in bridge.daemon.config.chains}
        self.presets = self.info.get("presets", {})
        lights, zones = self.info["lights"], self.info["zones"]
        self.kinds = {id_: x["kind"] for id_, x in lights.items()} | dict.fromkeys(zones, "zone")
        self.leds = {
            id_: [(strip_of(x["chain"]), n) for ends in x["ranges"] for n in _between(*ends)]
            for id_, x in lights.items()
            if x["kind"] != "group"
        }
        self.last_leds = (earlier.last_leds if earlier else {}) | self.leds  # of former ones too
        self.owners = {led: id_ for id_, leds in self.leds.items() for led in leds}
        self.members = {
            id_: [x for x in self.leds if id_ in (x, lights[x]["chain"])] for id_ in lights
        }
        for id_, zone in zones.items():
            self.members[id_] = [x for light in zone["lights"] for x in self.members[light]]

    def report(self, topic):
        payload = self._retained[BASE + topic].decode()
        return json.loads(payload) if payload.startswith("{") else payload

    def lights(self, *kinds):
        return [id_ for id_, kind in self.kinds.items() if not kinds or kind in kinds]

    def leds_of(self, light):
        return [led for member in self.members[light] for led in self.leds[member]]

    def strips(self, light):
        return {strip for strip, _ in self.leds_of(light)}

    def with_supplies(self, strips):
        """These strips and all that share a supply with one, whose light follows theirs."""
        groups = [set(map(strip_of, x["chains"])) for x in self.info["supplies"].values()]
        return set(strips).union(*(group for group in groups if group & strips))

    def is_on(self, light):
        return self.states[light]["state"] == "ON"

    def lit(self, light):
        return {member for member in self.members[light] if self.is_on(member)}

    def off_at(self, light):
        text = self.states[light].get("off_at")
        return text and datetime.fromisoformat(text).timestamp()

    def preset(self, light):
        """The preset that it reports, or None."""
        effect = self.states[light]["effect"]
        return effect if effect in self.presets.get(light, ()) else None

    def look(self, light):
        return {key: self.states[light].get(key) for key in _LOOK_KEYS}

    def duty(self, leds):
        return np.array([self.duties[strip][n - 1] for strip, n in leds])

    def is_limited(self, strip):
        return self.report(f"chain/{self.configs[strip].id}/health")["limited"]

    def layout(self):
        return {light: self.leds_of(light) for light in self.kinds}


def _between(first, last):
    return range(first, last + 1) if first <= last else range(first, last - 1, -1)


def same_strips(before, after):
    """The strips whose chain is the same: by its id, its device, or its part and length."""
    return {
        strip
        for strip, new in after.configs.items()
        if (old := before.configs.get(strip))
        and (
            old.id == new.id
            or after.info["chains"][new.id]["bus"] != "virtual"
            or (old.part, old.leds) == (new.part, new.leds)
        )
    }


def sources(before, after):
    """For each member, the former light whose state it must have, where that is beyond doubt."""
    found, strips = {}, same_strips(before, after)
    for member, leds in after.leds.items():
        if (strip := leds[0][0]) not in strips:
            continue
        (first, most), *others = Counter(map(before.owners.get, leds)).most_common()
        if after.kinds[member] == "chain":
            found[member] = before.configs[strip].id
        elif member in before.leds:
            found |= {member: member} if before.strips(member) == {strip} else {}
        elif before.kinds.get(first) == "chain" and before.last_leds.get(member) == leds:
            continue  # it returns to its chain, and may be as it was
        elif first and all(count < most for _, count in others):
            found[member] = first
    return found


def successors(before, after):
    """For each light that stays or only gets a new id, its id afterwards."""
    found = {id_: id_ for id_ in before.kinds if id_ in after.kinds}
    strips = same_strips(before, after)
    found |= {before.configs[strip].id: after.configs[strip].id for strip in strips}
    for kind in ("segment", "zone"):
        gone = [x for x in before.lights(kind) if x not in after.kinds]
        for new in (x for x in after.lights(kind) if x not in before.kinds):
            alike = [old for old in gone if before.leds_of(old) == after.leds_of(new)]
            same_members = len(alike) == 1 and len(before.members[alike[0]]) == len(
                after.members[new]
            )
            if same_members and after.strips(new) <= strips:
                found.setdefault(alike[0], new)
    return found


def check_states_carried(before, after, tally, *, timers):
    for member, source in sources(before, after).items():
        how = "stays" if member == source and source in before.leds else "is new"
        how = "loses its segments" if before.kinds[source] == "group" else how
        case = f"a light that {how}"
        old, new = ({member: x.look(id_)} for x, id_ in ((before, source), (after, member)))
        assert_same(old, new, f"{case} has another state")
        if timers:
            old, new = {member: before.off_at(source)}, {member: after.off_at(member)}
            assert_same(old, new, f"{case} has another timer")
            tally["timer carried"] += bool(after.off_at(member))
        if how != "loses its segments" and not (before.preset(source) or after.preset(member)):
            old, new = before.states[source]["effect"], after.states[member]["effect"]
            assert old == new, f"{case} has another effect: {member} had {old}, and has {new}"
        tally[case] += 1
    for old, new in successors(before, after).items():
        lost = set(before.presets.get(old, ())) - set(after.presets.get(new, ()))
        if before.leds_of(old) == after.leds_of(new):
            assert not lost, f"presets are lost: {old}, which is now {new}, had {lost}"
            tally["presets renamed"] += old != new and old in before.presets


def check_leds_carried(before, after, steady, tally):
    """Compare the LEDs of the `steady` strips, on which no fade or notification runs."""
    same_layout = sorted(before.layout().values()) == sorted(after.layout().values())
    for member, source in sources(before, after).items():
        leds = [led for led in after.leds[member] if before.owners.get(led) == source]
        strip = after.leds[member][0][0]
        if not leds or strip not in steady or before.is_limited(strip) or after.is_limited(strip):
            continue
        old, new = before.duty(leds), after.duty(leds)
        effect = before.states[source]["effect"]
        if _draws_alike(before.configs[strip], after.configs[strip], source, member):
            if effect == "off" or same_layout:
                tolerance = 0
            elif effect == "painting" and _keeps_colors(before, after, source, member):
                tolerance = _RAISED_STEPS / (31 if strip == "coarse" else 255)
            else:
                tolerance = 1
            look = {"off": "a colour", "painting": "a painting"}.get(effect, "an effect")
            assert abs(old - new).max() <= tolerance, (
                f"an edit changed LEDs that show {look}: "
                f"{member} went from {old.round(4).tolist()} to {new.round(4).tolist()}"
            )
            tally["LEDs kept"] += tolerance < 1 and bool(old.any())
        if is_one_shot(effect) and before.is_on(source) and same_layout:
            low, high = sorted((old.max(), new.max()))
            assert high <= 3 * low + 0.1, f"an edit made {effect} jump: {old.max()}, {new.max()}"
            tally["sunrise kept"] += 1


def _draws_alike(old, new, source, member):
    def optics(chain, light):
        own = next((x.white_balance for x in chain.segments if x.id == light), None)
        return chain.part, own or chain.white_balance, chain.dither

    return optics(old, source) == optics(new, member) and not new.dither


def _keeps_colors(before, after, source, member):
    """Whether the member has the same LEDs as its source, or is a part of it after a split."""
    old, new = before.leds[source], after.leds[member]
    return old == new or (set(new) < set(old) and set(old) <= after.owners.keys())
