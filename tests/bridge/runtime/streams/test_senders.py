"""DDP as other people's programs send it, by their source, and chains that start mid-stream."""

import itertools

import pytest

from ledchain.config.model import DdpConfig, E131Config, RealtimeConfig
from ledchain.wire.protocols import ddp, e131
from ledchain.wire.protocols.datagram import Drop
from tests.support.streams import LOOPBACK, SteppedArbiter, ddp_packet, e131_packet

PACKET = 1440
XLIGHTS_PUSH = bytes.fromhex("41 00 80 01 00000000 0000")
DATA_PORT, PUSH_PORT = 5000, 5001
FRAMES = range(1, 41)


def bench(leds, start_channel=1):
    return SteppedArbiter(
        RealtimeConfig(ddp=DdpConfig(bind=LOOPBACK, start_channel=start_channel)), leds
    )


def pieces(value, leds, first=0):
    """The data and offset of each packet of a frame, and whether it is the last."""
    for at in range(0, 3 * leds, PACKET):
        yield [value] * min(PACKET, 3 * leds - at), first + at, at + PACKET >= 3 * leds


def plain(leds, values):
    return [bytes([value]) * 3 * leds for value in values]


def xlights(leds, first=0, lost=()):
    """With Controller Sync. Only its very first frame has the flag on its data."""
    count = itertools.count()
    for value in FRAMES:
        for data, at, last in pieces(value, leds, first):
            fields = {"sequence": next(count) % 15 + 1, "data_type": 0}
            yield ddp_packet(data, at, push=last and value == 1, **fields), DATA_PORT
        if value not in lost:
            yield XLIGHTS_PUSH, PUSH_PORT


def ledfx(leds, first=0):
    for value in FRAMES:
        for data, at, last in pieces(value, leds, first):
            yield ddp_packet(data, at, push=last, sequence=value % 15 + 1), DATA_PORT


def hyperion(leds, first=0):
    count = itertools.count()
    for value in FRAMES:
        for data, at, last in pieces(value, leds, first):
            fields = {"sequence": next(count) % 16, "data_type": 0x8B}
            yield ddp_packet(data, at, push=last, **fields), DATA_PORT


def openrgb(leds, first=0):
    """Every packet has the push flag."""
    for value in FRAMES:
        for data, at, _ in pieces(value, leds, first):
            yield ddp_packet(data, at, sequence=(value - 1) % 16, data_type=1), DATA_PORT


def wled(leds, first=0):
    """Each frame comes from a new socket."""
    count = itertools.count()
    for value in FRAMES:
        for data, at, last in pieces(value, leds, first):
            yield ddp_packet(data, at, push=last, sequence=next(count) % 16), DATA_PORT + value


SENDERS = [xlights, ledfx, hyperion, openrgb, wled]


def play(chain, packets):
    for datagram, port in packets:
        chain.feed(ddp.parse(datagram), port=port)
        chain.wait(0.001)


@pytest.mark.parametrize("leds", [100, 960, 1000, 6000])
@pytest.mark.parametrize("sender", SENDERS)
def test_every_frame_of_every_sender_shows_whole(sender, leds):
    chain = bench(leds)
    play(chain, sender(leds))
    if sender is openrgb and leds > 480:
        del chain.seen[0]  # its very first packet cannot be told from a frame
    assert (chain.seen, chain.dropped) == (plain(leds, FRAMES), {})


@pytest.mark.parametrize("extra", [1, 5500])
@pytest.mark.parametrize("sender", SENDERS)
def test_a_frame_that_is_too_long_is_cut(sender, extra):
    chain = bench(480)
    play(chain, sender(480 + extra))
    assert chain.seen == plain(480, FRAMES)
    assert set(chain.dropped) == {"oversized"}


@pytest.mark.parametrize("sender", SENDERS)
def test_absolute_channel_numbers(sender):
    chain = bench(100, start_channel=451)
    play(chain, sender(100, first=450))
    assert (chain.seen, chain.dropped) == (plain(100, FRAMES), {})


def test_a_chain_takes_its_own_channels_out_of_a_packet():
    chain = bench(2, start_channel=4)
    play(chain, [(ddp_packet(range(9)), DATA_PORT)])
    assert (chain.seen, chain.dropped) == ([bytes(range(3, 9))], {})


def test_channels_of_other_leds_are_counted_and_keep_no_stream_alive():
    chain = bench(1, start_channel=4)
    play(chain, [(ddp_packet([1] * 3, 3), DATA_PORT)])
    for _ in range(3):
        chain.wait(1)
        play(chain, [(ddp_packet([9] * 3, at), DATA_PORT) for at in (0, 6)])
    assert chain.seen == [b"\1\1\1", None]
    assert chain.dropped == {"foreign": 3, "oversized": 3}


def test_e131_from_the_middle_of_a_universe():
    chain = SteppedArbiter(RealtimeConfig(e131=E131Config(bind=LOOPBACK, start_channel=508)), 2)
    chain.feed(e131.parse(e131_packet([9] * 507 + [1, 2, 3], 1)))
    chain.feed(e131.parse(e131_packet([4, 5, 6, 9], 2)))
    assert (chain.seen, chain.dropped) == ([bytes([1, 2, 3, 4, 5, 6])], {})


@pytest.mark.parametrize("leds", [100, 1000])
@pytest.mark.parametrize("lost", [{7}, {7, 8, 9}, set(FRAMES[6:]), set(FRAMES), {FRAMES[-1]}])
def test_lost_pushes_cost_one_frame_at_most(leds, lost):
    chain = bench(leds)
    play(chain, xlights(leds, lost=lost))
    chain.wait(2)
    overtaken = min(lost - {1})  # by the next frame, if there is one and it is a single packet
    expected = [n for n in FRAMES if n != overtaken or n == FRAMES[-1] or 3 * leds > PACKET]
    assert (chain.seen, chain.dropped) == (plain(leds, expected), {})


def test_a_push_from_another_port_says_when_and_is_waited_for_again_after_a_loss():
    chain = bench(500)
    *packets, push = xlights(500, lost={7})
    play(chain, packets)
    assert chain.seen == plain(500, FRAMES[:-1])
    play(chain, [push])
    assert chain.seen == plain(500, FRAMES)


def test_a_still_picture_shows_once_it_has_come_three_times_without_a_push():
    chain = bench(1)
    still = (ddp_packet([2] * 3, push=False), DATA_PORT)
    play(chain, [(ddp_packet([1] * 3), DATA_PORT), still, still])
    assert chain.seen == plain(1, [1])
    play(chain, [still])
    assert chain.seen == plain(1, [1, 2])


@pytest.mark.parametrize("stranger", [{"port": PUSH_PORT}, {"address": "127.0.0.2"}])
def test_the_pushes_of_another_program_tear_nothing_and_keep_nothing_alive(stranger):
    chain = bench(1000)
    packets = list(ledfx(1000))
    play(chain, packets[:6])
    for packet in packets[6:]:
        play(chain, [packet])
        chain.feed(ddp.parse(XLIGHTS_PUSH), **stranger)
    for _ in range(3):
        chain.wait(1)
        chain.feed(ddp.parse(XLIGHTS_PUSH), **stranger)
    assert (chain.seen, chain.dropped) == ([*plain(1000, FRAMES), None], {})


def test_a_sender_of_changes_only_is_still_told_from_a_second_program():
    chain = bench(3)
    for led in range(3):
        play(chain, [(ddp_packet([1] * 3, 3 * led), DATA_PORT)])
        chain.wait(0.6)
    play(chain, [(ddp_packet([9] * 9), PUSH_PORT)])
    assert (chain.seen[-1:], chain.dropped) == (plain(3, [1]), {"refused": 1})


def test_another_output_shows_unless_the_default_one_is_fed_too():
    chain = bench(1)
    for value, output in [(1, 2), (2, 1), (9, 2), (3, 1)]:
        play(chain, [(ddp_packet([value] * 3, to=output), DATA_PORT)])
    assert (chain.seen, chain.dropped) == (plain(1, [1, 2, 3]), {"refused": 1})


@pytest.mark.parametrize(
    "fields",
    [
        *({"data_type": each} for each in (0x0A, 0x0D, 0x08, 0x03, 0x05, 0x80, 0x81, 0x4B)),
        *({"to": each} for each in (2, 249)),
        {"flags": 0},
    ],
    ids=str,
)
def test_headers_that_can_only_mean_8_bit_rgb(fields):
    assert ddp.parse(ddp_packet(b"\1\2\3", **fields)).data == b"\1\2\3"


@pytest.mark.parametrize(
    "datagram",
    [
        # 16-bit RGB, HSL and grey
        *(ddp_packet(bytes(12), data_type=each) for each in (0x0C, 0x13, 0x23)),
        *(ddp_packet(bytes(12), to=each) for each in (246, 251, 254)),
        ddp_packet(bytes(12), flags=0) + b"more",
    ],
    ids=lambda datagram: datagram[:4].hex(),
)
def test_headers_that_mean_something_else(datagram):
    assert ddp.parse(datagram) is Drop.FOREIGN
