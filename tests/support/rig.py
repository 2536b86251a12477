"""One chain from a command to simulated LEDs, without threads, on a clock that the test moves."""

import json
import math
import tempfile
import uuid
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import numpy as np

from ledchain.config.loader import parse_config
from ledchain.config.model import SegmentConfig
from ledchain.hardware.buses import virtual
from ledchain.hardware.drivers.factory import build_driver
from ledchain.light.commands.parsing import parse_command
from ledchain.light.looks import Moment
from ledchain.light.state import Command
from ledchain.parts import PARTS
from ledchain.runtime import daemon
from ledchain.runtime.chain import chain
from tests.support.clock import Clock

CLOCKED_PARTS = [part.id for part in PARTS.values() if not part.self_clocked]
ONE_WIRE_PARTS = [part.id for part in PARTS.values() if part.pulses]
GAIN_PARTS = ["brightek-0808", "wurth-1311610030140", "sk9822"]

# A daemon that is not started writes nothing, so this folder is never made.
_NO_STATE = Path(tempfile.gettempdir()) / f"ledchain-{uuid.uuid4()}"
_INSTANT_WIRE = SimpleNamespace(monotonic=lambda: 0.0, sleep=lambda _: None)
_parse_once = cache(parse_config)


def _config_text(part, leds, **keys):
    strip = {"part": part, "leds": leds} | keys
    if not {"spi", "serial", "ddp"} & keys.keys():
        strip.setdefault("virtual", {})
    return json.dumps({"id": "den", "state_dir": str(_NO_STATE), "chains": {"strip": strip}})


def chain_config(part="sk9822", leds=4, **keys):
    return parse_config(_config_text(part, leds, **keys)).chains[0]


class Rig:
    """A `Daemon` that is never started, with the chain `strip`. Each frame is drawn on request.

    `segments` maps each id to tuples of (first, last), or to the fields of a `SegmentConfig`.
    The LEDs hang on a virtual bus. With a `DriverBench`, its driver, LEDs and clock are used.
    """

    def __init__(self, part="hd108", leds=4, segments=None, *, bench=None, **keys):
        top = _parse_once(_config_text(part, leds, transition=0, **keys))
        config = replace(top.chains[0], segments=_segment_configs(segments or {}))
        if bench:
            self.clock, self.driver, self.leds = bench.clock, bench.driver, bench.chain
        else:
            self.clock = Clock()
            self.driver, self.leds = build_driver(config, _NO_STATE)
            self.driver.open()
        built = mock.patch.object(chain, "build_driver", return_value=(self.driver, None))
        with built, self.on_its_clock():
            self.daemon = daemon.Daemon(replace(top, chains=(config,)))
        self.chain = self.daemon.chains["strip"]
        self.chain.receiver = SimpleNamespace(frame=None)
        self.optics, self.step = self.chain.optics, self.driver.quantiser.step
        self.due = None  # when the last frame asked for the next
        self.milliamps = None  # the chain's estimate for the dies of the last frame

    @contextmanager
    def on_its_clock(self):
        """A context in which the product reads this rig's time. The rig's own methods use it."""
        before = chain.time, daemon.time, virtual.clock
        chain.time, daemon.time, virtual.clock = self.clock, self.clock, _INSTANT_WIRE
        try:
            yield
        finally:
            chain.time, daemon.time, virtual.clock = before

    @property
    def now(self):
        return self.clock.now

    @now.setter
    def now(self, now):
        self.clock.now = now

    @property
    def moment(self):
        return Moment(self.clock.monotonic(), self.clock.time())

    @property
    def config(self):
        return self.chain.config

    @property
    def canvas(self):
        with self.chain.looking() as canvas:
            return canvas

    @property
    def limited(self):
        """Whether the chain reports that it is at its power limit."""
        return self.chain.worker.meter.read(self.now)["limited"]

    def state(self, light="strip"):
        return self.daemon.operations.state(light)

    def send(self, light="strip", **payload):
        """Carry out what `light/<id>/set` takes."""
        return self.command(parse_command(json.dumps(payload).encode(), self.optics)[0], light)

    def command(self, command, light="strip"):
        with self.on_its_clock():
            self.daemon.operations.command(light, command)
        return self

    def paint(self, painting, light="strip"):
        with self.on_its_clock():
            self.daemon.operations.paint(light, painting, Command())
        return self

    def notify(self, light, style, look, seconds):
        with self.on_its_clock():
            self.daemon.operations.notify(light, style, look, seconds)

    def configure(self, **settings):
        """Change settings that a running chain takes, as an edit does."""
        config = replace(self.config, **settings)
        assert self.chain.can_take(config)
        with self.on_its_clock():
            self.daemon.apply(replace(self.daemon.config, chains=(config,)))

    def arrange(self, segments, saved=None):
        """Replace the segments. With `saved`, they start from a state file with these states."""
        if saved:
            self.daemon.store.update(lights=saved, layout=None)
        self.configure(segments=_segment_configs(segments))

    def duty(self, after=0.0, stream=None):
        """Draw one frame, and return what the LEDs decoded. `stream` is a sender's live frame."""
        self.now += after
        self.chain.receiver.frame = stream
        worker = self.chain.worker
        with self.on_its_clock():
            self.due, self.milliamps = worker.drawing.send(self.now, worker.power)
        worker.meter.drawing(self.milliamps, self.config.volts, self.now)
        return self.leds.duty().astype(np.float64)

    def show(self, frame):
        """Stream one frame of linear light, and return what the LEDs decoded."""
        return self.duty(stream=frame)

    def frames(self, seconds=math.inf, stream=None):
        """What the LEDs show after each frame that the chain asks for, until it rests."""
        end, due, shown = self.now + seconds, self.now, []
        while due < end:
            self.now = began = max(self.now, due)
            shown.append(self.duty(stream=stream))
            due = max(self.due, began + 1 / self.config.fps)
            assert len(shown) < 10_000, "it never comes to rest"
        return np.array(shown)


def _segment_configs(segments):
    """Not through the loader, which refuses the LEDs beyond the end that `leds: auto` can leave."""
    return tuple(
        SegmentConfig(id=id_, name=id_, **(each if isinstance(each, dict) else {"ranges": each}))
        for id_, each in segments.items()
    )
