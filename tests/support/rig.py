"""A chain from command to simulated LEDs, without threads, on a clock that the test moves."""

import json

import numpy as np

from ledchain.config.loader import parse_config
from ledchain.config.parsing.ranges import indices
from ledchain.light.drawing.canvas import Canvas
from ledchain.light.looks import Looks, Moment
from ledchain.light.optics import Optics
from ledchain.mqtt.commands import parse_command
from ledchain.parts import PARTS, Protocol
from ledchain.runtime.chain.output import Output
from ledchain.wire.protocols.clocked import ClockedEncoder
from ledchain.wire.protocols.levels import GainQuantiser, PlainQuantiser
from ledchain.wire.protocols.one_wire import OneWireEncoder
from ledchain.wire.virtual.clocked import VirtualClockedChain
from ledchain.wire.virtual.one_wire import VirtualOneWireChain

CLOCKED_PARTS = [part.id for part in PARTS.values() if not part.self_clocked]
ONE_WIRE_PARTS = [part.id for part in PARTS.values() if part.protocol is Protocol.ONE_WIRE]
GAIN_PARTS = ["brightek-0808", "wurth-1311610030140", "sk9822"]


def chain_config(part="sk9822", leds=4, **keys):
    chain = {"part": part, "leds": leds} | keys
    if not {"spi", "serial"} & keys.keys():
        chain.setdefault("virtual", {})
    return parse_config(json.dumps({"id": "den", "chains": {"strip": chain}})).chains[0]


class Rig:
    def __init__(self, part="hd108", leds=4, segments=None, **keys):
        self.config = config = chain_config(part, leds, **keys)
        quantiser = GainQuantiser() if config.use_gain else PlainQuantiser(config.part.bits)
        self.step = quantiser.step
        self.optics = Optics(config.part, config.white_balance)
        self.canvas = Canvas("strip", Looks(self.optics, quantiser.step))
        self.canvas.proportional = config.dimming == "proportional"
        self.output = Output(config, quantiser)
        self.speed_hz = config.part.default_speed_hz
        if config.part.protocol is Protocol.ONE_WIRE:
            self.encoder = OneWireEncoder(config.part, leds, self.speed_hz)
            self.leds = VirtualOneWireChain(config.part, leds)
        else:
            self.encoder = ClockedEncoder(config.part.protocol, config.part.color_order, leds)
            self.leds = VirtualClockedChain(config.part, leds)
        self.now = 1000.0
        self.wall_offset = 1.8e9
        self.due = None
        self.saved = {}
        self.arrange(segments or {})

    @property
    def moment(self):
        return Moment(self.now, self.now + self.wall_offset)

    def arrange(self, segments):
        """`segments` maps ids to tuples of (first, last)."""
        placed = {id_: indices(ranges) for id_, ranges in segments.items()}
        self.canvas.arrange(placed, self.config.leds, self.saved.get, self.now)
        self.output.arrange([np.sort(self.canvas.place(id_).indices) for id_ in placed])

    def send(self, light="strip", **command):
        parsed, _ = parse_command(json.dumps(command).encode(), self.optics)
        self.canvas.command(light, parsed, self.moment, parsed.transition or 0)
        return self

    def duty(self, after=0.0, stream=None):
        self.now += after
        frame, self.due = self.canvas.render(self.moment, stream)
        return self.show(frame)

    def wire_bytes(self, after=0.0):
        self.now += after
        return self.encoder.encode(self.output.levels(self.canvas.render(self.moment)[0]))

    def show(self, frame, ceiling=1.0):
        self.leds.transfer(self.encoder.encode(self.output.levels(frame, ceiling)), self.speed_hz)
        return self.leds.duty().astype(np.float64)
