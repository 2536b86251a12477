"""Seeded storms of damaged packets, through the parsers and on into the arbiter."""

import random
from collections import Counter

import pytest

from ledchain.config.model import DdpConfig, E131Config, RealtimeConfig
from ledchain.runtime.streams.arbiter import Arbiter
from ledchain.wire.protocols import ddp, e131
from ledchain.wire.protocols.datagram import Drop
from tests.support.streams import LOOPBACK, ddp_packet, e131_packet

LEDS = 200
ROUNDS = 10_000
DDP = [
    ddp_packet([7] * 600),
    ddp_packet([8] * 300, push=False, sequence=3),
    ddp_packet([9] * 300, 300, sequence=4),
    ddp_packet(b"", to=255),
]
E131 = [
    e131_packet([7] * 510, 1, sequence=1),
    e131_packet([8] * 90, 2, sequence=2, priority=120),
    e131_packet([], 1, streamTerminated=True),
]


def damage(rng, packets, fields):
    datagram = bytearray(rng.choice(packets))
    for _ in range(rng.randrange(3)):
        datagram[rng.choice(fields)] = rng.choice([0, 1, 2, 0xFF, rng.randrange(256)])
    match rng.randrange(10):
        case 0:
            return bytes(datagram[: rng.randrange(len(datagram))])
        case 1:
            return bytes(datagram) + rng.randbytes(rng.randrange(1500))
        case 2:
            return rng.randbytes(rng.choice([0, 1, 9, 10, 14, 125, 126, 700]))
    return bytes(datagram)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize(
    ("parse", "packets", "fields"),
    [
        pytest.param(ddp.parse, DDP, range(10), id="ddp"),
        pytest.param(e131.parse, E131, [*range(12, 44), *[*range(108, 126)] * 3], id="e131"),
    ],
)
def test_no_packet_upsets_the_receiver(parse, packets, fields, seed):
    rng = random.Random(seed)
    arbiter = Arbiter(RealtimeConfig(ddp=DdpConfig(bind=LOOPBACK), e131=E131Config(bind=LOOPBACK)))
    arbiter.resize(LEDS)
    now, live = 0.0, Counter()
    for _ in range(ROUNDS):
        now += rng.choices([0, 0.01, 0.05, 3], [50, 40, 9, 1])[0]
        if packet := parse(damage(rng, packets, fields)):
            arbiter.feed(packet, f"127.0.0.{rng.randint(1, 3)}", rng.randint(1, 3), now)
        arbiter.settle(now)
        assert arbiter.deadline > now  # else the thread would spin
        assert not arbiter.holder or len(arbiter.holder.assembler.shown) == 3 * LEDS
        live[bool(arbiter.holder)] += 1

    # The storm reached every outcome, and leaves nothing behind.
    assert set(arbiter.dropped) == set(Drop)
    assert live[True] > live[False] > 0
    arbiter.settle(now + 3)
    assert arbiter.holder is None
    arbiter.feed(ddp.parse(DDP[0]), LOOPBACK, 1, now + 3)
    assert arbiter.holder.assembler.shown == bytes([7] * 600)
