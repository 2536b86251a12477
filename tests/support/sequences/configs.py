"""The configs that sequences start from, and the changes that are made to them by hand."""

from copy import deepcopy

from tests.support.sequences.dice import SWEEPS
from tests.support.sequences.installed_bridge import RENAMED, STRIP_LEDS, strip_of

LEDS = 8
OWN_EFFECT = "green"  # a colour that no command gives
BUTTON = 25  # its GPIO line
PRESSES = [{"preset_step": 1}, {"brightness": 20, "on_time": 30}, {"preset": "Film"}, "toggle"]
SENSORS = {"door": 23, "hall": 24}  # and their GPIO lines

_RELAYS = [{"gpio": 17}, {"topic": "cmnd/main/POWER"}]
_RELAY_TIMES = {"on_seconds": 0, "off_seconds": 5}
_WHITE = [1, 0.6, 0.3]
# The first five are taken by a running chain, and the others open it again.
_SETTINGS = [
    {"transition": 0.5},
    {"dither": True},
    {"dimming": "proportional"},
    {"soft_limit": True},
    {"soft_limit": False},
    {"leds": STRIP_LEDS},
    {"leds": LEDS},
    {"currents": "maximum"},
]
_PARTS = [{"part": "wurth-1311610030140"}, {"part": "brightek-3023", "profile": "virtual"}]


def first_config(dice, folder):
    """Three chains, either virtual or on SPI behind relays. Half of the configs lack current."""
    chains = {
        "fine": {"part": "brightek-0808"},
        "coarse": {"part": "lpd6803", "segments": {"left": {"leds": "1-3"}, "right": "8-5"}},
        "third": {"part": "everlight-el3534", "segments": {"inner": "3-6", "outer": "1-2, 8"}},
    }
    chains["coarse"]["dimming"] = "proportional"
    has_own_effect = dice.chance(0.1)  # seldom, as each start then takes a process
    is_tight, is_virtual = dice.chance(0.5) or has_own_effect, dice.chance(0.35)
    for (id_, chain), milliamps in zip(chains.items(), (120, 60, 80), strict=True):
        bus = {"virtual": {}} if is_virtual else {"spi": {"device": str(folder / f"spi-{id_}")}}
        chain |= {"leds": LEDS, "transition": 0, "supply": "main"} | bus
        chain |= {"max_milliamps": milliamps} if is_tight else {}
        chain |= dice.some_of(soft_limit=True)
    supplies = {"main": {"max_milliamps": 130 if is_tight else 2000}}
    if is_virtual and not has_own_effect:
        chains["fine"]["part"] = dice.choice(["brightek-0808", "ws2805", "ucs8904", "sk6812-wwa"])
        chains["third"] |= dice.some_of(dim_to_warm=2000)
    if not is_virtual:
        chains["third"] |= {"part": "sk9822", "supply": "other"}
        supplies["other"] = {"relay": {"topic": "cmnd/other/POWER"} | _RELAY_TIMES}
        if dice.chance(0.8):
            supplies["main"]["relay"] = dice.choice(_RELAYS) | _RELAY_TIMES
    config = {"id": "den", "state_dir": str(folder), "chains": chains, "supplies": supplies}
    config["zones"] = {"wall": {"lights": ["right", "fine", "inner"]}}
    config["inputs"] = {"door": _sensor(dice, "door", _lights(config))}
    config["inputs"]["knob"] = _button(dice, _lights(config))
    config["palettes"] = {"flag": _flag(dice)}
    return config | ({"effects_dir": "effects"} if has_own_effect else {})


def leds_text(leds):
    return ", ".join(map(str, leds))


class HandEdit:
    """Changes a config, given as a dictionary, as its owner would.

    `view` shows the running bridge, and `first` is the config that it was wired for. `spare` holds
    the chains that have been removed, by strip. The `recent` strips are changed most often.
    """

    def __init__(self, dice, config, view, first, spare, recent):
        self.dice, self.config, self._first, self._spare = dice, config, first, spare
        self._recent = recent
        self.chains = config["chains"]
        self.zones = config["zones"] = config.get("zones") or {}
        self.inputs = config.setdefault("inputs", {})
        self.zones.update({x: {"lights": z} for x, z in self.zones.items() if isinstance(z, list)})
        self._view, self._as_written = view, {}
        for chain in self.chains.values():
            segments = chain.get("segments") or {}
            self._as_written |= segments
            chain["segments"] = {id_: self._in_full(id_, x) for id_, x in segments.items()}

    def finish(self):
        """Drop what refers to lights that have gone, and return the config."""
        for chain in self.chains.values():
            for id_, segment in chain["segments"].items():
                written, changed = self._as_written.get(id_), {"leds": leds_text(segment["leds"])}
                is_same = written and segment == self._in_full(id_, written)
                chain["segments"][id_] = written if is_same else segment | changed
        lights = _lights(self.config)
        for id_, zone in list(self.zones.items()):
            zone["lights"] = [light for light in zone["lights"] if light in lights]
            if not zone["lights"]:
                del self.zones[id_]
        lights = _lights(self.config)
        self.config["inputs"] = {x: y for x, y in self.inputs.items() if y["light"] in lights}
        known = {"other": {"max_milliamps": 130}} | self._first["supplies"]
        used = sorted({chain["supply"] for chain in self.chains.values() if "supply" in chain})
        supplies = deepcopy(known) | self.config.get("supplies", {})
        self.config["supplies"] = {id_: supplies[id_] for id_ in used}
        return {key: value for key, value in self.config.items() if value}

    # Segments

    def add_segment(self):
        id_, chain = self._chain()
        taken = {n for segment in chain["segments"].values() for n in segment["leds"]}
        if free := [n for n in range(1, chain["leds"] + 1) if n not in taken]:
            chain["segments"][self._new_id(id_)] = {"leds": free[: self.dice.randint(1, LEDS)]}

    def split(self):
        id_, chain = self._chain()
        segments = chain["segments"]
        old = self.dice.pick(segments)
        whole = segments.get(old, {"leds": list(range(1, chain["leds"] + 1))})
        if len(leds := whole["leds"]) > 1:
            at, ids = self.dice.randint(1, len(leds) - 1), []
            for part in (leds[:at], leds[at:]):
                ids.append(old if old and not ids and self.dice.chance(0.7) else self._new_id(id_))
                segments[ids[-1]] = whole | {"leds": part}
            if old and old not in ids:
                del segments[old]
            self._refer(old, ids)

    def merge(self):
        id_, chain = self._chain()
        if len(segments := chain["segments"]) > 1:
            kept, other = self.dice.shuffled(segments)[:2]
            segments[kept]["leds"] += segments.pop(other)["leds"]
            if self.dice.chance(0.5):
                self._rename(segments, kept, self._new_id(id_))

    def remove_segment(self):
        segments = self._chain()[1]["segments"]
        segments.pop(self.dice.pick(segments), None)

    def remove_segments(self):
        self._chain()[1]["segments"] = {}

    def rename_segment(self):
        id_, chain = self._chain()
        if old := self.dice.pick(chain["segments"]):
            self._rename(chain["segments"], old, self._new_id(id_))

    # Chains

    def rename_chain(self):
        id_, _ = self._chain()
        self._rename(self.chains, id_, _other_name(id_))

    def remove_chain(self):
        if len(self.chains) > 1:
            id_, chain = self._chain()
            self._spare[strip_of(id_)] = id_, deepcopy(chain)
            del self.chains[id_]

    def return_chain(self):
        if strip := self.dice.pick(self._spare.keys() - set(map(strip_of, self.chains))):
            id_, chain = deepcopy(self._spare[strip])
            self.chains[id_] = chain

    def white_balance(self):
        _, chain = self._chain()
        light = self.dice.choice([chain, chain, *list(chain["segments"].values())[:1]])
        if not light.pop("white_balance", None):
            light["white_balance"] = list(_WHITE)

    def setting(self):
        _, chain = self._chain()
        chain |= self.dice.choice(_SETTINGS + _PARTS * ("virtual" in chain))

    def limit(self):
        self._chain()[1]["max_milliamps"] = self.dice.choice([35, 60, 1000])

    # Supplies, zones and inputs

    def shared_limit(self):
        limit = self.dice.choice([{"max_milliamps": 100}, {"max_milliamps": 200}, {}])
        for supply in self.config.get("supplies", {}).values():
            supply.pop("max_milliamps", None)
            supply |= limit

    def relay(self):
        """Take a relay out of the config, or put it back. It stays wired."""
        supplies = self.config.get("supplies", {})
        wired = {id_: x["relay"] for id_, x in self._first["supplies"].items() if "relay" in x}
        id_ = self.dice.pick(wired.keys() & supplies.keys())
        if id_ and not supplies[id_].pop("relay", None):
            supplies[id_]["relay"] = dict(wired[id_])

    def supply(self):
        """Move a virtual chain to a supply, which may be new, or take it off."""
        _, chain = self._chain()
        if "virtual" in chain:
            chain.pop("supply", None)
            chain |= self.dice.choice([{"supply": "main"}, {"supply": "other"}, {}])

    def zone(self):
        parts = self.dice.shuffled(_lights(self.config) - self.zones.keys())
        self.zones[self.dice.choice(["wall", "room"])] = {
            "lights": parts[: self.dice.randint(0, 3)]
        }

    def rename_zone(self):
        if (old := self.dice.pick(self.zones)) and _other_name(old) not in self.zones:
            self._rename(self.zones, old, _other_name(old))

    def sensor(self):
        id_ = self.dice.pick(SENSORS)
        self.inputs[id_] = _sensor(self.dice, id_, _lights(self.config))
        if self.dice.chance(0.2):
            del self.inputs[id_]

    def button(self):
        self.inputs["knob"] = _button(self.dice, _lights(self.config))

    def palette(self):
        self.config["palettes"] = {"flag": _flag(self.dice)}

    def _in_full(self, id_, segment):
        """A segment of the running config as a dictionary, with a list of its LEDs."""
        keys = segment if isinstance(segment, dict) else {}
        return keys | {"leds": [number for _, number in self._view.leds[id_]]}

    def _chain(self):
        recent = [id_ for id_ in self.chains if strip_of(id_) in self._recent]
        id_ = self.dice.pick(self.dice.choice([recent, recent, []]) or self.chains)
        return id_, self.chains[id_]

    def _new_id(self, chain):
        """Often one that an earlier segment had."""
        ids = (f"{strip_of(chain)}_{letter}" for letter in "abcdefghijklm")
        return self.dice.pick([id_ for id_ in ids if id_ not in _lights(self.config)][:2])

    def _rename(self, section, old, new):
        section[new] = section.pop(old)
        self._refer(old, [new])

    def _refer(self, old, ids):
        for zone in self.zones.values():
            zone["lights"] = [y for x in zone["lights"] for y in (ids if x == old else [x])]
        for sensor in self.inputs.values():
            if sensor["light"] == old:
                sensor["light"] = ids[0]


HAND_EDITS = [
    *("add_segment", "split", "split", "merge", "remove_segment", "remove_segments"),
    *("rename_segment", "rename_chain", "remove_chain", "return_chain", "return_chain"),
    *("white_balance", "setting", "limit", "shared_limit", "relay", "supply"),
    *("zone", "rename_zone", "sensor", "button", "palette"),
]


def _lights(config):
    segments = (id_ for chain in config["chains"].values() for id_ in chain.get("segments", {}))
    return {*config["chains"], *segments, *config["zones"]}


def _other_name(id_):
    return strip_of(id_) if id_.endswith(RENAMED) else id_ + RENAMED


def _sensor(dice, id_, lights):
    sensor = {"kind": "motion", "gpio": SENSORS[id_], "light": dice.pick(lights)}
    sweep = {"sweep": dice.choice(SWEEPS), "transition": 1} | dice.some_of(sweep_by="segment")
    sensor |= dice.choice([{}, {}, {"hours": "20:00-07:00"}, {"hours": "07:00-20:00"}])
    return sensor | {"on_time": 120, "pause_seconds": 0} | dice.choice([{}, {}, sweep])


def _button(dice, lights):
    commands = dice.some_of(press=dice.choice(PRESSES), double_press=dice.choice(PRESSES))
    return {"kind": "button", "gpio": BUTTON, "light": dice.pick(lights)} | deepcopy(commands)


def _flag(dice):
    edge = dice.randint(1, 254)
    return [[0, "red"], [edge, "red"], [edge, "black"], [255, "blue"]]
