"""Locks are taken in one order, and no thread sleeps, joins or writes while it holds one."""

import json
import os
import sys
import threading
import time
import traceback
from functools import cache
from types import SimpleNamespace

import pytest

from ledchain.config.loader import load_config
from ledchain.hardware.buses.virtual import VirtualBus
from ledchain.mqtt.api import Api
from ledchain.mqtt.size_guard import SizeGuard
from ledchain.runtime import daemon
from ledchain.runtime.chain import drawing
from ledchain.runtime.daemon import Daemon
from ledchain.runtime.streams import receiver
from ledchain.runtime.streams.switchboard import Switchboard
from ledchain.runtime.user_effects import runner
from tests.support.processes import eventually, free_port

# By the class that owns the lock. A thread may take only a lock from a later row than all it holds.
ORDER = (
    {"Operations"},
    {"_Turns", "UserEffects", "SizeGuard", "Switchboard"},
    {"Chain"},
    {"Budget", "Relay", "Wait", "Runner", "Receiver", "VirtualBus"},
)
RANKS = {owner: rank for rank, row in enumerate(ORDER) for owner in row}
BASE = "ledchain/den/"
EFFECT = """
from ledchain.effect import effect

@effect()
def mine(scene):
    return lambda now, elapsed: [scene.color] * scene.leds
"""


class Watch(threading.local):
    """Each thread's held locks, and what all threads have done wrong."""

    def __init__(self, faults, used):
        self.held, self.faults, self.used = [], faults, used

    def fault(self, what):
        held = [lock.owner for lock in self.held]
        self.faults.append(f"{what} under {held}\n{''.join(traceback.format_stack(limit=9))}")

    def lockless(self, function):
        def checked(*arguments, **options):
            if self.held:
                self.fault(function.__name__)
            return function(*arguments, **options)

        return checked


class WatchedLock:
    def __init__(self, watch, lock, owner):
        self._watch, self._lock, self.owner = watch, lock, owner

    def __getattr__(self, name):  # for a `Condition`
        return getattr(self._lock, name)

    def acquire(self, **options):
        watch = self._watch
        watch.used.add(self.owner)
        rank = RANKS.get(self.owner, -1)
        if self not in watch.held and any(RANKS.get(x.owner, -1) >= rank for x in watch.held):
            watch.fault(self.owner)
        if taken := self._lock.acquire(**options):
            watch.held.append(self)
        return taken

    def release(self):
        self._lock.release()
        self._watch.held.remove(self)

    def __enter__(self):
        return self.acquire()

    def __exit__(self, *_):
        self.release()


@pytest.fixture
def watch(monkeypatch):
    watch = Watch([], set())

    def watched(make):
        return lambda: WatchedLock(watch, make(), type(sys._getframe(1).f_locals["self"]).__name__)

    locks = {"Lock": watched(threading.Lock), "RLock": watched(threading.RLock)}
    stand_in = SimpleNamespace(**vars(threading) | locks)
    assert runner.threading is threading  # imported here, as the bridge does so only when needed
    for name, module in list(sys.modules.items()):
        if name.startswith("ledchain.") and getattr(module, "threading", None) is threading:
            monkeypatch.setattr(module, "threading", stand_in)
    monkeypatch.setattr(drawing, "_DRAWING", drawing._Turns())
    monkeypatch.setattr(receiver, "_switchboard", cache(Switchboard))
    for owner, name in (
        *((time, "sleep"), (threading.Thread, "join"), (os, "fsync")),
        *((VirtualBus, "transfer"), (daemon, "read_folder")),
    ):
        monkeypatch.setattr(owner, name, watch.lockless(getattr(owner, name)))
    return watch


class Den:
    """A bridge with a zone over two supplied chains and a third, a button and an own effect."""

    def __init__(self, folder):
        self.folder, self.sent, self.port = folder, [], free_port()
        (folder / "effects").mkdir()
        self.write(leds=4)
        self.daemon = Daemon(load_config(folder / "ledchain.yaml"))
        guard = SizeGuard(lambda topic, payload, _: self.sent.append((topic, payload)), list)
        link = SimpleNamespace(refused_subscriptions=(), problems=list, tick=lambda _: None)
        self.api = Api(self.daemon, guard.publish, link)
        self.daemon.start()
        self.api.edits.start()
        self.api.connected()
        self.api.handle(*self.sent[-1])  # its own probe on `presence`
        self.until(lambda: (BASE + "availability", b"online") in self.sent)

    def write(self, leds):
        (self.folder / "effects" / "mine.py").write_text(f"{EFFECT}# version {leds}")
        strip = {"part": "apa102", "leds": leds, "virtual": {}}
        relay = {"topic": "plug", "on_seconds": 0.05, "off_seconds": 0.05}
        halves = {"left": {"leds": "1-2"}, "right": {"leds": "3-4"}}
        config = {
            "id": "den",
            "state_dir": str(self.folder),
            "effects_dir": str(self.folder / "effects"),
            "supplies": {"main": {"max_milliamps": 200, "relay": relay}},
            "chains": {
                "a": strip | {"supply": "main"},
                "b": strip | {"supply": "main"},
                "c": strip | {"segments": halves, "realtime": {"ddp": {"port": self.port}}},
            },
            "zones": {"all": {"lights": ["a", "b", "c"]}},
            "inputs": {"door": {"gpio": 27, "kind": "button", "light": "all"}},
        }
        (self.folder / "ledchain.yaml").write_text(json.dumps(config))

    def until(self, check):
        return eventually(lambda: self.api.tick() is not None and check())

    def request(self, verb, **arguments):
        self.sent.clear()
        self.api.handle(f"{BASE}request/{verb}", json.dumps(arguments).encode())
        reply = self.until(lambda: dict(self.sent).get(f"{BASE}response/{verb}"))
        assert json.loads(reply)["status"] == "ok", reply

    def after_a_pause(self, act):
        """Return the topics that a lone command is answered on, in their order."""
        time.sleep(0.03)
        self.sent.clear()
        act()
        return [topic.removeprefix(BASE) for topic, _ in self.sent]

    def close(self):
        self.api.edits.stop()
        self.daemon.stop()


@pytest.fixture
def den(watch, tmp_path):
    den = Den(tmp_path)
    yield den
    den.close()
    assert not watch.faults, "\n".join(watch.faults[:3])


def test_commands_edits_reloads_and_supplies_keep_to_the_order(watch, den):
    den.after_a_pause(lambda: den.api.handle(BASE + "light/all/set", b"ON"))
    den.until(lambda: all(x.virtual.duty().any() for x in den.daemon.chains.values()))
    den.request("save_preset", light="right", name="Evening")
    split = [{"id": "right", "leds": "3"}, {"id": "end", "leds": "4"}]
    den.request("set_segments", chain="c", segments=split)
    den.request("delete_segment", id="end")
    den.request("notify", light="all", effect="mine")
    den.write(leds=5)
    den.request("reload")
    den.after_a_pause(lambda: den.daemon.hear_input("door", "press"))
    den.until(lambda: ("plug", b"OFF") in den.sent)
    assert not den.daemon.problems()
    assert watch.used == RANKS.keys()


def test_a_report_that_waits_for_its_frame_still_comes_before_the_reply_or_event(den):
    ask = BASE + "request/gradient", b'{"light": "left", "colors": ["red", "blue"]}'
    topics = den.after_a_pause(lambda: den.api.handle(*ask))
    assert (topics[0], topics[-1]) == ("light/left", "response/gradient")
    topics = den.after_a_pause(lambda: den.daemon.hear_input("door", "press"))
    assert topics.index("light/all") < topics.index("input/door/event")
