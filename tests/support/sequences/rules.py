"""The steps that sequences are made of: what users do to a bridge, and what they may expect."""

from copy import deepcopy
from io import StringIO

from ruamel.yaml import YAML

from ledchain.config.loader import load_config
from ledchain.light.state import is_one_shot
from ledchain.util.errors import ConfigError
from tests.support.processes import eventually
from tests.support.sequences.configs import (
    HAND_EDITS,
    LEDS,
    OWN_EFFECT,
    SENSORS,
    HandEdit,
    leds_text,
)
from tests.support.sequences.dice import RANGES, SECONDS, SWEEPS
from tests.support.sequences.machine import BridgeMachine
from tests.support.sequences.view import assert_same, sources, successors

REST_SECONDS = 2 * 24 * 3600  # longer than any fade, notification or sunrise
RULES = {}  # how often each is drawn, by name

_PRESETS = ["Film", "Night"]
_MISTAKES = [("chains:", "chains: ["), ("part: ", "part: tinsel #"), ("id:", "di:")]
_MOST_WRITES = 4  # of an edit: the config's backup, the config, the presets and the state


def rule(weight=1):
    def register(method):
        RULES[method.__name__] = weight
        return method

    return register


def _nothing():
    """nothing"""


class Rules(BridgeMachine):
    """Each rule takes a `Dice`, and does nothing if the bridge has no light that it suits."""

    def __init__(self, *arguments):
        super().__init__(*arguments)
        self._spare_chains = {}
        self.notified_until = 0

    def light(self, dice, *kinds):
        return self._pick_light(dice, self.view.lights(*kinds))

    def _pick_light(self, dice, lights):
        """Often one on the strips of the last command, so that features meet."""
        recent = [light for light in lights if self.view.strips(light) & self.recent]
        return dice.pick(dice.choice([recent, []]) or lights)

    # Commands

    @rule()
    def light_everything(self, dice):
        for light in self.view.lights("chain", "segment"):
            self.send(light, state="ON", **dice.some_of(brightness=dice.level()), **dice.hue())

    @rule(4)
    def send_command(self, dice):
        self.command(self.light(dice), dice.command())

    @rule()
    def dim_to_the_bottom(self, dice):
        self.send(self.light(dice), brightness=dice.randint(1, 3), transition=0, **dice.hue())

    @rule()
    def step_or_move(self, dice):
        light, before = self.light(dice), self.view
        key, most = dice.choice([("brightness", 255), ("color_temp", 3000)])
        kind = dice.choice(["step", "move"])
        self.in_motion(light, 5000 * (kind == "move"))
        self.send(light, **{f"{key}_{kind}": dice.randint(-most, most)}, **dice.fade())
        assert all(self.view.is_on(x) == before.is_on(x) for x in before.kinds), "a step switched"

    @rule()
    def release(self, dice):
        self.send(self.light(dice), brightness_move="stop", color_temp_move="stop")

    @rule()
    def sweep(self, dice):
        sweep = {"sweep": dice.choice(SWEEPS), "transition": dice.choice(SECONDS)}
        self.command(self.light(dice), dice.command() | sweep | dice.some_of(sweep_by="segment"))

    @rule(2)
    def toggle(self, dice):
        light, before = self.light(dice), self.view
        self.send(light, state="TOGGLE", **dice.fade())
        assert self.view.is_on(light) != before.is_on(light), f"TOGGLE did nothing: {light}"

    @rule()
    def prepare(self, dice):
        light, before = self.light(dice), self.view
        self.request("prepare", light=light, **{"brightness": dice.randint(1, 255)} | dice.look())
        assert self.view.is_on(light) == before.is_on(light), f"prepare switched: {light}"

    @rule(2)
    def gradient(self, dice):
        self.request("gradient", light=self.light(dice), colors=dice.colors(), **dice.dimming())

    @rule()
    def paint(self, dice):
        light, count = self.light(dice), dice.randint(1, 2)
        pixels = [{"leds": dice.choice(RANGES), "color": dice.color()} for _ in range(count)]
        keys = dice.dimming() | dice.some_of(background=dice.color())
        self.request("paint", light=light, pixels=pixels, **keys)

    @rule()
    def progress(self, dice):
        keys = dice.dimming() | dice.some_of(color=dice.color())
        self.request("progress", light=self.light(dice), percent=dice.randint(0, 100), **keys)

    @rule(2)
    def sunrise_or_sunset(self, dice):
        effect = dice.choice(["sunrise", "sunrise", "sunset"])
        self.send(self.light(dice), effect=effect, brightness=255, speed=dice.choice([20, 50]))
        self.wait(dice.choice([1, 60]))

    @rule(4)
    def show_own_effect(self, dice):
        if "effects_dir" in self.first:
            self.send(self.light(dice), effect=OWN_EFFECT, brightness=255, transition=0)
            if dice.chance(0.5):
                missing = set(dice.shuffled(self.bridge.devices.keys() & self.recent)[:1])
                self.kill(_nothing, writes=0, lagging=False, missing=missing)
                self.read_inputs()

    @rule(3)
    def notify_or_flash(self, dice):
        light, seconds = (
            self.light(dice, *dice.choice([(), ("zone", "group")])),
            dice.choice(SECONDS),
        )
        if not light:
            return
        own = [OWN_EFFECT] * ("effects_dir" in self.first)
        effect = dice.choice(["painting", dice.effect(), *self.view.presets.get(light, ()), *own])
        if effect == "painting" and dice.chance(0.7):
            self.request("gradient", light=light, colors=dice.colors())
        look, states = (
            dice.hue() | dice.choice([{}, {"effect": effect}, {"effect": effect}]),
            self.view.states,
        )
        if dice.chance(0.5) and look.get("color") != "#000000":  # which would mean OFF
            is_taken = self.command(light, {"flash": seconds} | look)
        else:
            style = {} if "effect" in look else {"style": dice.choice(["flash", "pulse"])}
            is_taken = self.request("notify", light=light, seconds=seconds, **style, **look)
        assert_same(states, self.view.states, "a notification changed a state")
        self.notified_until = max(self.notified_until, self.bridge.clock.now + seconds + 5)
        self.tally["notified with a painting"] += is_taken and look.get("effect") == "painting"
        self.wait(0.05)

    # Time and motion

    @rule(2)
    def let_time_pass(self, dice):
        self.wait(dice.choice([*SECONDS, 10, REST_SECONDS]))

    @rule(2)
    def start_timer(self, dice):
        light = self.light(dice)
        self.send(light, on_time=dice.choice([30, 500]))
        assert self.view.off_at(light), f"a timer is not reported: {light}"

    @rule(2)
    def sit_out_timer(self, dice):
        if light := dice.pick(filter(self.view.off_at, self.view.kinds)):
            self.wait(max(0, self.view.off_at(light) - self.bridge.clock.time() - 1.5))
            self.wait(3)

    @rule(3)
    def walk_past(self, dice):
        """Often in the dark. Whoever walks in may stay for a while."""
        inputs = self.view.info["inputs"]
        if sensor := dice.pick(inputs.keys() & SENSORS.keys()):
            if sensor not in self.seeing:
                if dice.chance(0.7):
                    self.send(inputs[sensor]["light"], state="OFF", transition=0)
                self.set_motion(sensor, True)
                if dice.chance(0.3):
                    dice.choice([self.split_by_request, self.edit_by_hand])(dice)
            if dice.chance(0.4):
                self.set_motion(sensor, False)

    @rule()
    def leave_the_house(self, dice):
        if dice.chance(0.5):
            for chain in dice.shuffled(self.view.lights("chain", "group"))[:2]:
                self.send(chain, state="OFF")
        self._end_motion()
        for seconds in (REST_SECONDS, 10, 10):
            self.wait(seconds)
        assert not self.lit_by_motion, f"what motion lit stays on: {self.lit_by_motion}"
        for id_, supply in self.view.info["supplies"].items():
            if supply["relay"] and not any(map(self.view.is_on, supply["chains"])):
                is_off = self.bridge.missing or not self.bridge.has_power(id_)
                assert is_off, f"a supply stays on in the dark: {id_}"

    def _end_motion(self):
        for sensor in SENSORS:
            if sensor in self.seeing:
                self.set_motion(sensor, False)

    # Presets

    @rule(4)
    def save_preset(self, dice):
        """Often of a painting, or with a member dark. Then spoil it, and perhaps recall it."""
        light = self.light(dice)
        if dice.chance(0.4):
            self.request("gradient", light=light, colors=dice.colors(), brightness=200)
        if len(members := self.view.members[light]) > 1 and dice.chance(0.6):
            self.send(dice.pick(members), state="OFF")
        if self.request("save_preset", light=light, name=dice.choice(_PRESETS)):
            saved = self.view.states[light]
            if dice.chance(0.3):
                dice.choice([self.off_and_on, self.edit_by_hand, self.split_by_request])(dice)
                self.recall_what_is_reported(dice)
                return
            self.command(
                *dice.choice([(self.light(dice), dice.command()), (light, {"state": "ON"})])
            )
            if dice.chance(0.5):
                self.send(light, **saved, **dice.fade())
                old, new = (
                    {key: x[key] for key in ("state", "brightness", "effect")}
                    for x in (saved, self.view.states[light])
                )
                assert_same(old, new, "a scene did not bring its preset back")

    @rule()
    def recall_preset(self, dice):
        if light := dice.pick(self.view.presets.keys() & self.view.kinds.keys()):
            self.command(light, {"preset": dice.pick(self.view.presets[light])} | dice.dimming())

    @rule(3)
    def recall_what_is_reported(self, dice):
        """A preset that is really showing can be recalled to no effect."""
        before = self.view
        if light := dice.pick(x for x in before.kinds if before.preset(x) and before.is_on(x)):
            level = before.states[light]["brightness"]
            self.send(light, preset=before.preset(light), brightness=level)
            old, new = ({x: view.look(x) for x in view.lit(light)} for view in (before, self.view))
            assert_same(old, new, "a reported preset was not showing")
            self.tally["preset showing"] += 1

    @rule(3)
    def off_and_on(self, dice):
        before = self.view
        lit = [light for light in before.lights("group", "zone") if before.is_on(light)]
        if light := dice.pick([x for x in lit if x in before.presets] or lit):
            effects = [self._state_of(member).effect for member in before.lit(light)]
            self.send(light, state="OFF")
            promised = self.view.states[light].get("preset")
            self.send(light, state="ON")
            if promised:
                assert self.view.preset(light) == promised, f"ON brought another preset: {light}"
            resumes = before.preset(light) and not any(map(is_one_shot, effects))  # OFF ends those
            if promised and not resumes:  # it showed before one of its members was turned off
                return
            case = "a preset" if resumes else "no preset"
            expected = before.lit(light) if resumes else set(before.members[light])
            if resumes:  # members that have joined since it was saved come on too
                expected |= self.view.lit(light) - self._members_of_preset(light, promised)
            assert_same(
                expected, self.view.lit(light), f"OFF and ON after {case} lit other members"
            )
            self.tally[f"off and on after {case}"] += 1

    def _members_of_preset(self, light, name):
        return self.bridge.daemon.operations.presets.of(light).get(name, {}).keys()

    # Edits

    @rule(7)
    def edit_request(self, dice):
        verb, arguments = self._any_edit_request(dice)
        before = self.view
        is_taken = self.edit_by_request(verb, arguments)
        self.read_inputs()
        if verb == "delete_segment":
            id_ = arguments["id"]
            is_needed = any(x["lights"] == [id_] for x in before.info["zones"].values())
            is_needed |= any(x["light"] == id_ for x in before.info["inputs"].values())
            assert is_taken != is_needed, f"delete_segment is {'taken' if is_taken else 'refused'}"
        elif verb == "update_chain" and is_taken:
            now = self.view.info["chains"][arguments["chain"]]["settings"]
            asked = {k: x for k, x in arguments.items() if k != "chain" and x != "default"}
            assert_same(asked, {key: now[key] for key in asked}, "update_chain set another value")

    @rule(2)
    def split_by_request(self, dice):
        if arguments := self._split(dice):
            before = self.view
            assert self.edit_by_request("set_segments", arguments), "a split is refused"
            old, new = (
                {x: len(v.leds_of(x)) for x in v.lights("zone")} for v in (before, self.view)
            )
            assert_same(old, new, "a split changed the length of a zone")
            for part, source in sources(before, self.view).items():
                whole = before.states[source]
                old, new = (
                    x | {"effect": None, "preset": None} for x in (whole, self.view.states[part])
                )
                if not self.seeing:  # a preset's name stays with its own light
                    assert_same(old, new, "a split changed a state")
            self.read_inputs()

    @rule(9)
    def edit_by_hand(self, dice, *names):
        text, is_valid = self._any_hand_edit(dice, names)
        if is_valid and dice.chance(0.4):
            self.edit_by_restart(text)
        else:
            assert self.edit_by_reload(text) == is_valid, "reload and check disagree"
        self.read_inputs()

    @rule()
    def remove_a_chain_for_a_while(self, dice):
        self.edit_by_hand(dice, "remove_chain")
        dice.choice([self.send_command, self.let_time_pass, self.kill_at_any_write])(dice)
        self.edit_by_hand(dice, "return_chain")

    @rule()
    def reload_unchanged_or_broken(self, dice):
        before, text = self.view, self.bridge.path.read_text()
        mistake = dice.choice([None, None, *_MISTAKES])
        is_taken = self.edit_by_reload(text.replace(*mistake) if mistake else text)
        assert is_taken == (mistake is None), f"a reload is misjudged: {mistake}"
        assert_same(before.states, self.view.states, "a reload of the same file changed a state")
        if "effects_dir" not in self.first:
            assert_same(before.duties, self.view.duties, "a reload of the same file changed LEDs")

    @rule()
    def command_a_zone_that_sighup_is_adding(self, dice):
        bridge, members = self.bridge, dice.shuffled(self.view.leds)[:2]
        config = bridge.read_config()
        if "late" in self.view.kinds:
            return
        self.log.append(f"SIGHUP adds the zone late of {members}; ON to it; OFF to {members[0]}")
        bridge.write_config(config | {"zones": (config.get("zones") or {}) | {"late": members}})
        bridge.api.edits.start()
        with bridge.daemon.lock:  # which the reload needs, so both commands find it under way
            bridge.api.reload()
            bridge.publish("light/late/set", "ON")
            bridge.publish(f"light/{members[0]}/set", "OFF")
        eventually(lambda: bridge.api.edits.is_idle)
        bridge.api.edits.stop()
        self.lit_by_motion -= set(members)
        self.config_is_invalid = False
        for member in members:
            self.in_motion(member, 1)
        self.read_inputs()
        assert not self.view.is_on(members[0]), "commands during a SIGHUP changed places"
        self.tally["SIGHUP"] += 1
        self.restart()  # as the edits' thread cannot be started again
        self.read_inputs()

    @rule(3)
    def edit_by_every_route(self, dice):
        """One change must end in the same light by request, reload, restart, and despite a kill."""
        self._end_motion()
        request = dice.choice(
            [None, self._any_edit_request(dice), ("set_segments", self._split(dice))]
        )
        if request and not request[1]:
            return
        with self.rewinding() as rewind:
            before, old_text = self.view, self.bridge.path.read_text()
            unchanged = self._outcome()
            rewind()
            if request:
                is_taken = self.edit_by_request(*request)
            else:
                is_taken = self.edit_by_reload(self._any_hand_edit(dice)[0])
            if is_taken:
                after, text = self.view, self.bridge.path.read_text()
                expected, first = self._outcome(), "request" if request else "reload"
                self._check_presets_follow(before, after, unchanged, expected)
                for route in ["reload"] * bool(request) + ["restart"]:
                    rewind()
                    getattr(self, f"edit_by_{route}")(text)
                    self._check_outcome(expected, f"{first} and {route} end differently")
                    self.tally[f"{first} against {route}"] += 1
            if is_taken and request:
                rewind()
                self.kill(
                    self._requesting(*request), writes=dice.randint(1, _MOST_WRITES), lagging=False
                )
                on_disk = self.bridge.path.read_text()
                assert on_disk in (old_text, text), "a kill left half a config"
                whole = expected if on_disk == text else unchanged
                self._check_outcome(whole, "a kill left half an edit")
                self.tally[
                    f"kill {'after' if on_disk == text else 'before'} the config's write"
                ] += 1
        self.read_inputs()

    def _outcome(self):
        """The reports and the LEDs, now and after each preset has been recalled."""
        outcome = {"now": self._seen(), "presets": {}}
        length = len(self.log)
        for light in sorted(self.view.presets.keys() & self.view.kinds.keys()):
            for name in sorted(self.view.presets[light]):
                for chain in self.view.lights("chain", "group"):
                    self.send(chain, state="OFF", transition=0)
                # It is refused if its lit members have gone.
                self.command(light, {"preset": name, "transition": 0})
                outcome["presets"][light, name] = self._seen()
        self.log[length:] = ["recall each preset, from the dark"] * bool(outcome["presets"])
        return outcome

    def _check_outcome(self, expected, what):
        """Only a reload turns a removed chain off, so a restart leaves the others less current."""
        dimmed = self.sharing_with_the_unreachable()
        both = deepcopy(expected), self._outcome()
        for seen in (x for each in both for x in (each["now"], *each["presets"].values())):
            seen["duties"] = {x: duty for x, duty in seen["duties"].items() if x not in dimmed}
        assert_same(*both, what)

    def _seen(self):
        view = self.view
        looks = {
            led: view.look(member) for led, member in view.owners.items() if view.is_on(member)
        }
        return {"lit": looks, "states": view.states, "duties": view.duties}

    def _check_presets_follow(self, before, after, old, new):
        """Over splits and new ids, each preset gives each LED the level and colour that it did."""
        origins = sources(before, after)
        is_split = before.owners.keys() == after.owners.keys() and all(
            before.owners[led] == origins.get(member) for led, member in after.owners.items()
        )
        for light, successor in successors(before, after).items():
            if is_split and set(before.leds_of(light)) == set(after.leds_of(successor)):
                for name in before.presets.get(light, ()):
                    one = old["presets"][light, name]
                    other = new["presets"].get((successor, name), {})
                    assert_same(one["lit"], other.get("lit"), "a preset did not follow an edit")
                    self.tally["preset followed"] += 1

    def _any_hand_edit(self, dice, names=()):
        """Returns the text after these changes, or up to four others, and whether it is valid."""
        config = self.bridge.read_config()
        edit = HandEdit(dice, config, self.view, self.first, self._spare_chains, self.recent)
        made = []
        for name in names or dice.choices(HAND_EDITS, k=dice.choice([1, 1, 2, 3, 4])):
            before = deepcopy(config)
            getattr(edit, name)()
            made += [name] * (config != before)
        yaml, text = YAML(typ="safe"), StringIO()
        yaml.default_flow_style = False
        yaml.representer.sort_base_mapping_type_on_output = False
        yaml.dump(edit.finish(), text)
        trial = self.bridge.path.with_name("trial.yaml")
        trial.write_text(text.getvalue())
        try:
            load_config(trial)
        except ConfigError:
            return text.getvalue(), False
        self.tally.update(f"by hand: {name}" for name in made)
        return text.getvalue(), True

    def _any_edit_request(self, dice):
        """Returns its verb and arguments. It may be one that must be refused."""
        view, chain = self.view, self.light(dice, "chain", "group")
        segment, zone = self.light(dice, "segment"), dice.choice(["wall", "room"])
        (strip,) = view.strips(chain)
        free = [
            n for n in range(1, LEDS + 1) if (strip, n) not in view.owners or chain in view.leds
        ]
        settings = dice.some_of(
            leds=dice.choice([LEDS - 2, LEDS, LEDS + 3, 50_000]),
            transition=dice.choice([0, 0.5]),
            white_balance=dice.choice(["default", [1, 0.6, 0.3]]),
            dither=dice.chance(0.5),
            dimming=dice.choice(["uniform", "proportional"]),
        )
        if "virtual" in self.first["chains"][strip]:
            settings |= dice.some_of(color_order=dice.choice(["GRB", "RGB", "RRR"]))
        new = {
            "id": dice.choice(["new", "other", "left"]),
            "leds": leds_text(free[: dice.randint(1, LEDS)]),
        }
        members = dice.shuffled(view.info["lights"])[: dice.randint(1, 3)]
        requests = {
            "create_segment": {"chain": chain} | new,
            "update_chain": {"chain": chain} | settings,
            "update_zone" if zone in view.kinds else "create_zone": {"id": zone, "lights": members},
        }
        if zone in view.kinds:
            requests["delete_zone"] = {"id": zone}
        if segment:
            parts = [{"id": segment, "leds": dice.choice(RANGES)}, {"leds": dice.choice(RANGES)}]
            change = dice.choice([{"reverse": True}, {"leds": dice.choice(RANGES)}])
            requests |= {
                "update_segment": {"id": segment} | change,
                "delete_segment": {"id": segment},
                "set_segments": {"chain": view.info["lights"][segment]["chain"], "segments": parts},
            }
        verb = dice.pick(requests)
        return verb, requests[verb]

    def _split(self, dice):
        """The arguments of `set_segments` that cut a member in two, or None."""
        if not (
            id_ := self._pick_light(
                dice, [x for x, leds in self.view.leds.items() if len(leds) > 1]
            )
        ):
            return None
        leds = [number for _, number in self.view.leds[id_]]
        at = dice.randint(1, len(leds) - 1)
        parts = [{"leds": leds_text(leds[:at])}, {"leds": leds_text(leds[at:])}]
        if self.view.kinds[id_] == "segment":
            dice.choice(parts)["id"] = id_
        return {"chain": self.view.info["lights"][id_]["chain"], "segments": parts}

    # Restarts and kills

    @rule(2)
    def restart_after(self, dice):
        self.wait(dice.choice([0, REST_SECONDS]))
        self.restart(self._any_missing(dice))
        self.read_inputs()

    @rule(4)
    def kill_at_any_write(self, dice):
        """During an edit, or while the bridge stops and starts again."""

        def restart():
            """a restart"""
            self.bridge.restart()

        action = dice.choice([_nothing, restart, self._requesting(*self._any_edit_request(dice))])
        writes, lagging = dice.randint(0, _MOST_WRITES), dice.chance(0.5)
        self.kill(action, writes=writes, lagging=lagging, missing=self._any_missing(dice))
        self.read_inputs()

    @rule(2)
    def plug_devices_in(self, dice):
        if self.bridge.missing:
            self.return_devices()

    def _requesting(self, verb, arguments):
        def action():
            self.bridge.request(verb, arguments)
            self.bridge.save_state()

        action.__doc__ = f"{verb} {arguments}"
        return action

    def _any_missing(self, dice):
        strips = self.bridge.devices.keys()
        return set(dice.shuffled(strips & self.recent or strips)[: dice.chance(0.35)])
