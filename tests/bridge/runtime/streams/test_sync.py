"""E1.31 synchronisation, with packets built by the sacn library and a clock that the test moves."""

import math
import random

import pytest

from ledchain.config.model import E131Config, RealtimeConfig
from ledchain.wire.protocols import e131
from tests.support.streams import LOOPBACK, SteppedArbiter, e131_packet, sync_packet

ADDRESS = 7000


class Chain(SteppedArbiter):
    """Two universes, each sent one value."""

    def __init__(self, **options):
        super().__init__(RealtimeConfig(e131=E131Config(bind=LOOPBACK), **options), 340)

    @property
    def frames(self):
        return [frame and tuple(frame[::510]) for frame in self.seen]

    def data(self, value, *universes, sync_universe=ADDRESS, **fields):
        for universe in universes or (1, 2):
            datagram = e131_packet([value] * 510, universe, sync_universe=sync_universe, **fields)
            self.feed(e131.parse(datagram))

    def sync(self, to=ADDRESS, address=LOOPBACK, **fields):
        self.feed(e131.parse_sync(sync_packet(to, **fields)), address)


@pytest.fixture
def chain():
    """In sync, and showing 1."""
    chain = Chain(allow=(LOOPBACK,))
    chain.data(1)
    chain.sync()
    return chain


def test_fields():
    packet = e131.parse(e131_packet([], sync_universe=ADDRESS, forceSync=True))
    assert (packet.sync_address, packet.force_sync) == (ADDRESS, True)
    datagram = sync_packet(ADDRESS, sender=9, sequence=77)
    assert e131.parse_sync(datagram) == e131.Sync(bytes([9] * 16), 77, ADDRESS)


def test_what_is_no_sync_packet():
    good = sync_packet(ADDRESS)
    others = [good[:length] for length in range(47)]
    others += [good[:45] + bad + good[47:] for bad in (b"\0\0", b"\xff\xff")]
    others += [good[:at] + b"\2" + good[at + 1 :] for at in (4, 21, 43)]
    assert {e131.parse_sync(each) for each in others} == {None}


def test_an_impossible_sync_address_is_none():
    datagram = e131_packet([])
    assert e131.parse(datagram[:109] + b"\xff\xff" + datagram[111:]).sync_address == 0


def test_a_frame_waits_for_its_sync_packet(chain):
    chain.data(2)
    chain.wait(1)
    assert chain.frames == [(1, 1)]
    chain.sync()
    assert (chain.frames, chain.dropped) == ([(1, 1), (2, 2)], {})


def test_nothing_waits_for_sync_packets_that_have_never_come():
    chain = Chain()
    for value in (1, 2):
        chain.data(value)
    assert chain.frames == [(1, 1), (2, 2)]


def test_data_without_an_address_never_waits_and_replaces_what_did(chain):
    """xLights sends sync packets, but leaves the address out of its data."""
    chain.data(9)
    for value in (2, 3):
        chain.data(value, sync_universe=0)
        assert chain.frames[-1] == (value, value)
        chain.sync()
    assert chain.frames == [(1, 1), (2, 2), (3, 3)]
    assert chain.arbiter.inlets["e131"].sync_addresses == set()


def test_a_lost_sync_packet_skips_its_frame(chain):
    chain.data(2)
    chain.data(3)
    chain.sync()
    assert chain.frames == [(1, 1), (3, 3)]


@pytest.mark.parametrize(
    "fields",
    [{"to": 8}, {"sender": 2}, {"address": "127.0.0.2"}, {"sequence": 5}, {"sequence": 4}],
    ids=["other address", "other source", "not allowed", "twice", "late"],
)
def test_sync_packets_that_show_nothing(chain, fields):
    chain.sync(sequence=5)
    chain.data(2, 1)
    chain.sync(**{"sequence": 6} | fields)
    chain.data(2, 2)
    chain.sync(sequence=7)
    assert (chain.frames, chain.dropped) == ([(1, 1), (2, 2)], {})


def test_sync_packets_may_be_counted_afresh_after_a_pause(chain):
    chain.sync(sequence=5)
    chain.wait(1.5)
    chain.data(2)
    chain.sync(sequence=1)
    assert chain.frames == [(1, 1), (2, 2)]


def test_one_source_may_keep_time_for_another():
    chain = Chain()
    chain.data(1)
    chain.sync(sender=2)
    chain.data(2)
    assert chain.frames == [(1, 1)]
    chain.sync(sender=2)
    assert chain.frames == [(1, 1), (2, 2)]


def test_each_universe_follows_its_own_address(chain):
    chain.data(1, 2, sync_universe=8)
    chain.sync(8)
    chain.data(2, 1)
    chain.data(2, 2, sync_universe=8)
    chain.sync(8)
    chain.sync()
    assert chain.frames == [(1, 1), (1, 2), (2, 2)]
    assert chain.arbiter.inlets["e131"].sync_addresses == {8, ADDRESS}


def test_without_force_the_picture_freezes_until_sync_is_back_and_that_is_counted(chain):
    for value in range(2, 7):
        chain.data(value)
        chain.wait(1)
    assert (chain.frames, chain.dropped) == ([(1, 1)], {"late": 4})
    chain.sync()
    assert chain.frames == [(1, 1), (6, 6)]


def test_with_force_it_goes_on_without_sync_until_that_is_back(chain):
    chain.wait(1)
    chain.data(2, forceSync=True)
    chain.wait(1.4)
    assert chain.frames == [(1, 1)]
    chain.wait(0.2)
    chain.data(3, forceSync=True)
    chain.sync()
    chain.data(4, forceSync=True)
    assert (chain.frames, chain.dropped) == ([(1, 1), (2, 2), (3, 3)], {})


def test_a_terminated_universe_shows_nothing_that_it_held(chain):
    chain.data(2)
    chain.data(0, 2, streamTerminated=True)
    chain.sync()
    assert chain.frames == [(1, 1), (2, 1)]


def test_sync_packets_alone_keep_no_stream_alive(chain):
    for _ in range(3):
        chain.wait(1)
        chain.sync()
    assert chain.frames == [(1, 1), None]
    assert (chain.arbiter.inlets["e131"].sync_addresses, chain.arbiter.deadline) == (
        set(),
        math.inf,
    )


def test_no_order_of_packets_leaves_a_deadline_behind_or_piles_up_addresses():
    rng, chain = random.Random(0), Chain()
    for _ in range(1500):
        sender, address = rng.randint(1, 2), rng.choice([0, 1, 1, 1, 1, rng.randint(2, 999)])
        if rng.random() < 0.3:
            chain.sync(address or 1, sender=sender)
        else:
            options = {"forceSync": rng.random() < 0.5, "streamTerminated": rng.random() < 0.03}
            value, universe = rng.randrange(256), rng.randint(1, 2)
            chain.data(value, universe, sync_universe=address, sender=sender, **options)
        chain.wait(rng.choice([0, 0, 0.01, 0.05, 1]))
        assert chain.arbiter.deadline > chain.now
        assert len(chain.arbiter.inlets["e131"].sync_addresses) <= 4
    assert len(chain.seen) > 100
