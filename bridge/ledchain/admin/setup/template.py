"""Renders the commented config file that `ledchain init` writes."""

from dataclasses import dataclass, replace
from pathlib import Path

from ledchain.config.editing.rewrite import quote
from ledchain.config.model import (
    ChainConfig,
    DdpBusConfig,
    MqttConfig,
    SerialConfig,
    SpiConfig,
    VirtualConfig,
)
from ledchain.config.parsing.node import SCHEME, is_node
from ledchain.parts import PARTS, Part, Protocol
from ledchain.util.names import name_from_id

VIRTUAL = "virtual"
FRAMING_ADVICE = "WLED takes adalight: it misreads tpm2 at some lengths. HyperSerial takes awa."

_MAXIMUM_HINT = "# currents: maximum  # hold that limit even if the LEDs draw their sheet's maximum"
_WS2811_HINT = "# volts: 12  # for a 12 V strip, where `leds` counts its groups of three"
_DITHER_HINT = "finer dimming, for LEDs behind a diffuser or out of sight"


@dataclass(frozen=True, kw_only=True)
class FirstChain:
    """The answers to `ledchain init` that describe one chain."""

    id: str
    part: Part
    leds: int | None  # None: the chain counts itself
    device: str  # a path, the URL of a DDP node, or VIRTUAL
    framing: str | None  # None: not a serial port
    baud: int | None
    invert: bool
    readback: bool
    max_milliamps: int | None
    start_channel: int = 1  # on a DDP node
    diffused: bool = False
    name: str | None = None  # None: made from the id
    shares_supply_of: str | None = None  # another chain's id

    @classmethod
    def of(cls, chain: ChainConfig) -> "FirstChain":
        """The answers that describe a chain of a config."""
        bus, kelvins = chain.bus, [white.kelvin for white in chain.part.whites]
        device = bus.url if isinstance(bus, DdpBusConfig) else chain.device
        return cls(
            id=chain.id,
            name=chain.name,
            part=replace(PARTS[chain.part.id].with_whites(kelvins), usual_volts=chain.volts),
            leds=chain.leds,
            device=VIRTUAL if isinstance(bus, VirtualConfig) else device,
            start_channel=bus.start_channel if isinstance(bus, DdpBusConfig) else 1,
            framing=bus.framing if isinstance(bus, SerialConfig) else None,
            baud=bus.baud if isinstance(bus, SerialConfig) else None,
            invert=isinstance(bus, SpiConfig) and bus.invert,
            readback=isinstance(bus, SpiConfig) and bus.readback,
            max_milliamps=int(chain.max_milliamps) if chain.max_milliamps else None,
            diffused=chain.dither,
        )


def render_config(
    id: str,
    state_dir: Path | None,
    mqtt: MqttConfig,
    chain: FirstChain | None,
    name: str | None = None,
) -> str:
    """Return the YAML text of a first config."""
    lines = [
        "# `ledchain check` validates this file, and docs/configuration.md lists every key.",
        "",
        "# Topics and entity ids are made from ids, so keep those. Names may change at any time.",
        f"id: {quote(id)}",
        f"name: {quote(name or name_from_id(id))}",
        *([f"state_dir: {quote(str(state_dir))}"] if state_dir else []),
        "power_on: restore  # after a power cut: restore, on or off",
        "",
        "mqtt:",
        *(f"  {line}" for line in _mqtt(mqtt)),
        "",
        "chains:",
    ]
    if chain:
        lines += [f"  {quote(chain.id)}:", *(f"    {line}" for line in _chain(chain))]
    return "\n".join(lines) + "\n"


def _mqtt(mqtt: MqttConfig) -> list[str]:
    lines = [f"host: {quote(mqtt.host)}", f"port: {mqtt.port}"]
    if mqtt.username:
        lines.append(f"username: {quote(mqtt.username)}")
    if mqtt.password_file:
        lines.append(f"password_file: {quote(str(mqtt.password_file))}")
    elif mqtt.password:
        lines.append("password: " + quote(mqtt.password, "'"))
    if mqtt.tls is None:
        return [*lines, "# tls: true  # with the broker's TLS port, usually 8883"]
    files = [f"  {key}: {quote(str(path))}" for key, path in vars(mqtt.tls).items() if path]
    return [*lines, "tls:" if files else "tls: true", *files]


def _chain(chain: FirstChain) -> list[str]:
    half, kelvins = (chain.leds or 60) // 2, [white.kelvin for white in chain.part.whites]
    whites = f"{kelvins}  # of the white dies"
    if len(kelvins) == 1:
        whites = f"{kelvins[0]}  # of the white die"
    has_controller = chain.framing or is_node(chain.device)
    limit = f"max_milliamps: {chain.max_milliamps}  # what the supply and the wires can carry"
    return [
        f"name: {quote(chain.name or name_from_id(chain.id))}",
        f"part: {chain.part.id}  # `ledchain parts` lists them",
        *([f"white_kelvin: {whites}"] if kelvins else []),
        f"leds: {chain.leds or 'auto'}",
        *_volts(chain.part),
        *_bus(chain),
        *([limit] if chain.max_milliamps else []),
        "soft_limit: true  # every level changes the light, also under a power limit",
        *([_MAXIMUM_HINT] if chain.part.maximum_milliamps else []),
        "transition: 0.4  # the default fade, in seconds",
        "initial_kelvin: 2700  # a light that was never set is warm white",
        f"dither: {str(chain.diffused).lower()}  # {_DITHER_HINT}",
        "dimming: proportional  # dimming the whole chain keeps its segments' proportions",
        "# If the colours are swapped, `ledchain identify` finds the order.",
        f"# color_order: {chain.part.dies if has_controller else chain.part.color_order}",
        "# Each segment is a light of its own. LEDs count from 1; a range may run backwards.",
        "segments:",
        f"  # {chain.id[:50]}_start: {{name: Start, leds: 1-{max(half, 1)}}}",
        *([f"  # {chain.id[:50]}_end: {{name: End, leds: {2 * half}-{half + 1}}}"] if half else []),
    ]


def _volts(part: Part) -> list[str]:
    if part.usual_volts != PARTS[part.id].usual_volts:
        return [f"volts: {part.usual_volts:g}"]
    return [_WS2811_HINT] if part.id.startswith("ws2811") else []


def _bus(chain: FirstChain) -> list[str]:
    if chain.device == VIRTUAL:
        return ["virtual: {}  # simulated LEDs; real ones take spi, serial or ddp"]
    if is_node(chain.device):
        return [
            "ddp:  # docs/ddp.md has the settings that the board needs",
            f"  host: {quote(chain.device.removeprefix(SCHEME))}",
            f"  start_channel: {chain.start_channel}",
        ]
    device = f"  device: {quote(chain.device)}"
    if chain.framing:
        framing = [f"  # {FRAMING_ADVICE}", f"  framing: {chain.framing}"]
        return ["serial:", device, f"  baud: {chain.baud}", *framing]
    lines = ["spi:", device, f"  speed_hz: {chain.part.default_speed_hz}"]
    if chain.part.protocol is Protocol.ONE_WIRE:
        return [*lines[:-1], f"{lines[-1]}  # it sets the pulse widths, so leave it"]
    if chain.part.protocol is not Protocol.ISELED:
        return [*lines[:-1], f"{lines[-1]}  # lower it if the far end flickers"]
    return [
        *lines,
        f"  invert: {str(chain.invert).lower()}  # MOSI drives the line through a transistor",
        f"  readback: {str(chain.readback).lower()}  # MISO listens to the line",
    ]
