"""Seeded sequences of commands, requests, reloads and restarts on three kinds of chain.

These are the rules. What must hold after each is in `tests/support/bridge_machine.py`.
"""

from collections import Counter

from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import initialize, precondition, rule, run_state_machine_as_test

from ledchain.config.parsing.ranges import indices
from ledchain.light.effects import EFFECTS, PALETTES
from tests.support.bridge_machine import CHAINS, LIGHTS, REST_SECONDS, SEGMENTS, BridgeMachine

LEDS = 8


def virtual_chain(part, max_milliamps, **segments):
    config = {"part": part, "leds": LEDS, "virtual": {}, "transition": 0, "supply": "main"}
    return config | {"max_milliamps": max_milliamps} | ({"segments": segments} if segments else {})


FIRST_CHAINS = {
    "fine": virtual_chain("brightek-0808", 120),
    "coarse": virtual_chain("lpd6803", 60, left={"leds": "1-3"}, right={"leds": "8-5"})
    | {"dimming": "proportional"},
    "iseled": virtual_chain("everlight-el3534", 80, inner={"leds": "3-6"}, outer="1-2, 8"),
}
FIRST_SUPPLIES = {"main": {"max_milliamps": 130}}


def some_of(**keys):
    return st.fixed_dictionaries({}, optional=keys)


def merged(*strategies):
    return st.tuples(*strategies).map(lambda parts: {k: v for x in parts for k, v in x.items()})


LEVELS = st.sampled_from([255, 1, 2, 0]) | st.integers(1, 255)
COLORS = st.sampled_from(["#ffffff", "#ff0000", "#000001", "#100804", "#000000"]) | st.builds(
    "#{:06x}".format, st.integers(0, 0xFFFFFF)
)
SECONDS = st.sampled_from([0.1, 1, 600])
RANGES = st.sampled_from(["4", "1", "2-1", "1-3", "5-8", "8, 6"])
FADES = st.sampled_from([{}, {}, {"transition": 0}, {"transition": 1}, {"transition": 600}])
DIMMING = merged(some_of(brightness=LEVELS), FADES)
HUES = some_of(color=COLORS) | some_of(color_temp=st.integers(2000, 6500))
EFFECT_KEYS = some_of(
    effect=st.sampled_from(["off", "painting", "sunrise"]) | st.sampled_from(list(EFFECTS)),
    speed=st.integers(0, 100),
    intensity=st.integers(0, 100),
    palette=st.sampled_from(list(PALETTES)),
)
LOOKS = merged(DIMMING, HUES) | merged(DIMMING, HUES, EFFECT_KEYS)
POWER = some_of(state=st.sampled_from(["ON", "OFF", "TOGGLE"]))
STROKES = st.lists(st.fixed_dictionaries({"leds": RANGES, "color": COLORS}), min_size=1, max_size=2)
RELATIVE = st.one_of(
    st.fixed_dictionaries({key: st.integers(-most, most)})
    for key, most in {
        "brightness_step": 255,
        "brightness_move": 255,
        "color_temp_step": 3000,
        "color_temp_move": 3000,
    }.items()
)
SWEEPS = st.sampled_from(["start", "end", "center", "edges"])
# The first four are taken by a running chain, and the others open it again.
SETTINGS = st.sampled_from(
    [
        {"transition": 0.5},
        {"segments": {}},
        {"dither": True},
        {"dimming": "proportional"},
        {"leds": LEDS + 3},
        {"white_balance": [1, 0.6, 0.3]},
        {"currents": "maximum"},
        {"part": "wurth-1311610030140"},
        {"part": "brightek-3023", "profile": "virtual"},
    ]
)
CHAIN_SETTINGS = some_of(
    leds=st.sampled_from([LEDS - 2, LEDS, LEDS + 3, 5000]),
    transition=st.sampled_from([0, 0.5]),
    white_balance=st.sampled_from(["default", [1, 0.6, 0.3]]),
    color_order=st.sampled_from(["GRB", "RGB", "RRR"]),
    dither=st.booleans(),
    dimming=st.sampled_from(["uniform", "proportional"]),
)
MISTAKES = st.sampled_from([("chains:", "chains: ["), ("part: ", "part: tinsel #"), ("id:", "di:")])


class Rules(BridgeMachine):
    """What users do to a bridge."""

    @initialize(data=st.data())
    def begin_lit(self, data):
        for light in self.lights("chain", "segment"):
            look = data.draw(merged(some_of(brightness=LEVELS), HUES), label=light)
            assert self.command(light, {"state": "ON"} | look)
        assert self.request("create_zone", id="wall", lights=["right", "fine", "inner"])

    @rule(light=LIGHTS, payload=merged(POWER, LOOKS))
    def send_command(self, light, payload):
        self.command(light, payload)

    @rule(light=LIGHTS, level=st.integers(1, 3), hue=HUES)
    def dim_to_the_bottom(self, light, level, hue):
        assert self.command(light, {"brightness": level, "transition": 0} | hue)

    @rule(light=LIGHTS, change=RELATIVE, fade=FADES)
    def step_or_move(self, light, change, fade):
        before = {id_: state["state"] for id_, state in self.bridge.states().items()}
        assert self.command(light, change | fade)
        self.in_motion(light, 5000 * any("move" in key for key in change))
        assert {id_: state["state"] for id_, state in self.bridge.states().items()} == before

    @rule(light=LIGHTS)
    def release(self, light):
        assert self.command(light, {"brightness_move": "stop", "color_temp_move": "stop"})

    @rule(light=LIGHTS, payload=merged(POWER, LOOKS), sweep=SWEEPS, seconds=SECONDS)
    def sweep(self, light, payload, sweep, seconds):
        self.command(light, payload | {"sweep": sweep, "transition": seconds})

    @rule(light=LIGHTS, sit_out=st.booleans())
    def start_timer(self, light, sit_out):
        assert self.command(light, {"on_time": 500})
        assert "off_at" in self.bridge.states()[light]
        if sit_out:
            self.wait(600)

    @rule(light=LIGHTS, fade=FADES)
    def toggle(self, light, fade):
        before = self.bridge.states()[light]["state"]
        assert self.command(light, {"state": "TOGGLE"} | fade)
        assert self.bridge.states()[light]["state"] != before

    @rule(light=LIGHTS, look=merged(st.builds(dict, brightness=st.integers(1, 255)), LOOKS))
    def prepare(self, light, look):
        before = self.bridge.states()[light]["state"]
        self.request("prepare", light=light, **look)
        assert self.bridge.states()[light]["state"] == before

    @rule(light=LIGHTS, colors=st.lists(COLORS, min_size=2, max_size=3), dimming=DIMMING)
    def gradient(self, light, colors, dimming):
        self.request("gradient", light=light, colors=colors, **dimming)

    @rule(light=LIGHTS, pixels=STROKES, keys=merged(DIMMING, some_of(background=COLORS)))
    def paint(self, light, pixels, keys):
        self.request("paint", light=light, pixels=pixels, **keys)

    @rule(light=LIGHTS, percent=st.integers(0, 100), keys=merged(DIMMING, some_of(color=COLORS)))
    def progress(self, light, percent, keys):
        self.request("progress", light=light, percent=percent, **keys)

    @rule(
        light=LIGHTS,
        style=st.sampled_from([{"style": "flash"}, {"style": "pulse"}, {"effect": "rainbow"}]),
        hue=HUES,
        seconds=SECONDS,
    )
    def notify(self, light, style, hue, seconds):
        states = self.bridge.states()
        self.request("notify", light=light, seconds=seconds, **style, **hue)
        assert self.bridge.states() == states

    @rule(seconds=SECONDS | st.just(REST_SECONDS))
    def wait(self, seconds):
        timed = [id_ for id_, state in self.bridge.states().items() if "off_at" in state]
        self.bridge.wait(seconds)
        for light in timed:
            self.in_motion(light, 1)
            if seconds > 500:
                assert self.bridge.states()[light]["state"] == "OFF"
                self.tally["timer"] += 1

    @rule(chain=CHAINS, id=st.sampled_from(["new", "other", "left"]), count=st.integers(1, LEDS))
    def create_segment(self, chain, id, count):
        """Of the first LEDs that are in no segment yet."""
        lights = self.bridge.info["lights"]
        taken = [
            sorted(ends)
            for segment in self.lights("segment")
            if lights[segment]["chain"] == chain
            for ends in lights[segment]["ranges"]
        ]
        free = [n for n in range(1, LEDS + 1) if not any(low <= n <= high for low, high in taken)]
        self.request("create_segment", chain=chain, id=id, leds=", ".join(map(str, free[:count])))

    @precondition(lambda self: self.lights("segment"))
    @rule(id=SEGMENTS, change=st.just({"reverse": True}) | st.builds(dict, leds=RANGES))
    def update_segment(self, id, change):
        self.request("update_segment", id=id, **change)

    @precondition(lambda self: self.lights("segment"))
    @rule(id=SEGMENTS)
    def delete_segment(self, id):
        zones = self.bridge.info["zones"].values()
        assert self.request("delete_segment", id=id) == all(x["lights"] != [id] for x in zones)

    @rule(chain=CHAINS, settings=CHAIN_SETTINGS)
    def update_chain(self, chain, settings):
        states = self.bridge.states()
        if self.request("update_chain", chain=chain, **settings):
            now = self.bridge.info["chains"][chain]["settings"]
            assert all(now[key] == x for key, x in settings.items() if x != "default")
        assert self.bridge.states() == states

    @rule(data=st.data(), keep_first=st.booleans())
    def split(self, data, keep_first):
        """Cut a segment in two, or a chain that has none."""
        id_ = data.draw(st.sampled_from(self.lights("chain", "segment")))
        light, before = self.bridge.info["lights"][id_], self.bridge.states()
        leds = (indices(light["ranges"]) + 1).tolist()
        if len(leds) < 2:
            return
        at = data.draw(st.integers(1, len(leds) - 1))
        parts = [{"leds": ", ".join(map(str, x))} for x in (leds[:at], leds[at:])]
        if light["kind"] == "segment":
            parts[not keep_first]["id"] = id_
        lengths = {x: zone["leds"] for x, zone in self.bridge.info["zones"].items()}
        assert self.request("set_segments", chain=light["chain"], segments=parts)
        after = self.bridge.states()
        for part in after.keys() - before.keys():  # a preset's name stays with its own light
            assert after[part] | {"effect": None} == before[id_] | {"effect": None}
        assert {x: zone["leds"] for x, zone in self.bridge.info["zones"].items()} == lengths

    @precondition(lambda self: self.lights("segment"))
    @rule(id=SEGMENTS, leds=RANGES, other_leds=RANGES)
    def set_any_segments(self, id, leds, other_leds):
        chain = self.bridge.info["lights"][id]["chain"]
        parts = [{"id": id, "leds": leds}, {"leds": other_leds}]
        self.request("set_segments", chain=chain, segments=parts)

    @rule(id=st.sampled_from(["wall", "hall"]), data=st.data())
    def set_zone(self, id, data):
        parts = st.sampled_from(self.lights("chain", "group", "segment"))
        lights = data.draw(st.lists(parts, min_size=1, max_size=3, unique=True))
        exists = id in self.bridge.info["zones"]
        self.request("update_zone" if exists else "create_zone", id=id, lights=lights)

    @precondition(lambda self: self.lights("zone"))
    @rule(data=st.data())
    def delete_zone(self, data):
        assert self.request("delete_zone", id=data.draw(st.sampled_from(self.lights("zone"))))

    @rule(light=LIGHTS, other=LIGHTS, payload=merged(POWER, LOOKS), fade=FADES)
    def save_spoil_and_recall(self, light, other, payload, fade):
        if self.request("save_preset", light=light, name="Film"):
            saved = self.bridge.states()[light]
            self.command(other, payload)
            assert self.command(light, saved | fade)
            keys = ("state", "brightness", "effect")
            assert [self.bridge.states()[light][key] for key in keys] == [saved[x] for x in keys]

    @rule(chain=st.sampled_from(list(FIRST_CHAINS)), change=SETTINGS | st.none())
    def reload_edited(self, chain, change):
        """Change a chain's settings, remove it, or bring it back."""
        text, config = self.bridge.path.read_text(), self.bridge.read_config()
        chains, states = config["chains"], self.bridge.states()
        if chain not in chains:
            chains[chain] = FIRST_CHAINS[chain]
        elif change:
            chains[chain] |= change
        else:
            del chains[chain]
            config.pop("zones", None)
        self.bridge.write_config(config)
        if not self.request("reload"):  # as when a segment's id has been taken meanwhile
            self.bridge.path.write_text(text)
        elif change != {"segments": {}}:
            after = self.bridge.states()
            assert all(after[id_] == states[id_] for id_ in states.keys() & after.keys())

    @rule(chain=CHAINS, milliamps=st.sampled_from([35, 60, 1000]))
    def reload_with_limit(self, chain, milliamps):
        self.reload_edited(chain, {"max_milliamps": milliamps})

    @rule(chain=CHAINS, supply=st.sampled_from(["main", "other", None]))
    def reload_on_supply(self, chain, supply):
        """Move a chain to a supply, which may be new, or take it off. Unused supplies go."""
        config = self.bridge.read_config()
        chains = config["chains"]
        chains[chain].pop("supply", None)
        chains[chain] |= {"supply": supply} if supply else {}
        used = {each["supply"] for each in chains.values() if "supply" in each}
        known = {"other": {"max_milliamps": 130}} | FIRST_SUPPLIES | config["supplies"]
        config["supplies"] = {id_: known[id_] for id_ in used}
        self.bridge.write_config(config)
        assert self.request("reload")
        assert self.bridge.info["supplies"].keys() == used

    @rule(limit=st.sampled_from([{"max_milliamps": 100}, {"max_milliamps": 200}, {}]))
    def reload_with_shared_limit(self, limit):
        config = self.bridge.read_config()
        config["supplies"] = {id_: dict(limit) for id_ in config["supplies"]}
        self.bridge.write_config(config)
        assert self.request("reload")

    @rule(mistake=st.none() | MISTAKES)
    def reload_unchanged_or_broken(self, mistake):
        before, text = self.observe(), self.bridge.path.read_text()
        self.bridge.path.write_text(text.replace(*mistake) if mistake else text)
        assert self.request("reload") == (mistake is None)
        assert self.observe() == before
        self.bridge.path.write_text(text)

    @rule(seconds=st.sampled_from([0, REST_SECONDS]))
    def restart_after(self, seconds):
        self.wait(seconds)
        self.restart()


# A rule that is always refused, or a check that is always waived, would prove nothing.
MUST_HAPPEN = {
    *("command", "prepare", "gradient", "paint", "progress", "notify"),
    *("create_segment", "update_segment", "delete_segment", "reload", "refused reload"),
    *("create_zone", "update_zone", "delete_zone", "save_preset"),
    *("update_chain", "refused update_chain", "set_segments", "refused set_segments"),
    *("lit light", "at the limit", "lit restart", "timer", "competing"),
}


def test_lights_stay_true_to_their_reports_and_within_the_limit():
    """Hypothesis draws on the product's constants too, so one seed may come to miss a rule."""
    tally = Counter()
    for number, examples in enumerate([50, *[10] * 12]):
        run_state_machine_as_test(
            seed(number)(lambda: Rules(FIRST_CHAINS, tally, supplies=FIRST_SUPPLIES)),
            settings=settings(
                database=None,
                deadline=None,
                max_examples=examples,
                stateful_step_count=20,
                suppress_health_check=list(HealthCheck),
                # Shrinking a failure takes minutes: add Phase.shrink, and run with --timeout 0.
                phases=[Phase.generate],
            ),
        )
        if (+tally).keys() >= MUST_HAPPEN:
            break
    assert (+tally).keys() >= MUST_HAPPEN
