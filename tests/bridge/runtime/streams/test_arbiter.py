"""Real packets into the arbiter, with a clock that the test moves."""

import math

import pytest

from ledchain.config.model import DdpConfig, E131Config, RealtimeConfig
from ledchain.runtime.streams.arbiter import MAX_SENDERS
from ledchain.wire.protocols import ddp, e131
from tests.support.streams import LOOPBACK, SteppedArbiter, ddp_packet, e131_packet

OTHER = "127.0.0.2"
THIRD = 510  # a third of the chain, and one universe


class Chain(SteppedArbiter):
    """510 LEDs. Each third is sent one value."""

    def __init__(self, slots=510, universe=1, **options):
        listener = E131Config(bind=LOOPBACK, slots=slots, universe=universe)
        config = RealtimeConfig(ddp=DdpConfig(bind=LOOPBACK), e131=listener, **options)
        super().__init__(config, THIRD)

    def ddp(self, value, third=None, address=LOOPBACK, port=5000, **fields):
        data = [value] * (3 * THIRD if third is None else THIRD)
        self.feed(ddp.parse(ddp_packet(data, (third or 0) * THIRD, **fields)), address, port)

    def e131(self, value, *universes, **fields):
        for universe in universes or (1, 2, 3):
            self.feed(e131.parse(e131_packet([value] * THIRD, universe, **fields)))

    def describe(self, frame):
        return tuple(frame[::THIRD])


def whole(*values):
    return [None if value is None else (value,) * 3 for value in values]


@pytest.fixture
def chain():
    return Chain()


def test_a_stream_times_out_and_nothing_is_left_to_wake_for(chain):
    chain.ddp(1)
    chain.wait(2.4)
    assert chain.seen == whole(1)
    chain.wait(0.2)
    assert chain.seen == whole(1, None)
    assert chain.arbiter.deadline == math.inf


@pytest.mark.parametrize("numbering", ["none", "by frame", "by packet", "always 1"])
@pytest.mark.parametrize("pushing", ["last packet", "empty packet", "never"])
def test_ddp_senders_of_every_habit_never_tear(chain, numbering, pushing):
    for frame in range(1, 21):
        for third in range(3):
            count = {"by frame": frame, "by packet": 3 * frame + third}.get(numbering, 0)
            sequence = 0 if numbering == "none" else count % 15 + 1
            chain.ddp(frame, third, sequence=sequence, push=(pushing, third) == ("last packet", 2))
        if pushing == "empty packet":
            chain.feed(ddp.parse(ddp_packet(b"", sequence=sequence, to=255)))
        assert chain.seen == whole(*range(1, frame + 1))
        chain.wait(1 / 60)
    assert not chain.dropped


def test_a_sender_that_pushes_is_waited_for(chain):
    chain.ddp(1)
    chain.ddp(2, push=False)
    chain.wait(1)
    assert chain.seen == whole(1)


def test_a_bare_push_takes_nothing_over(chain):
    chain.feed(ddp.parse(ddp_packet(b"", to=255)))
    assert (chain.seen, chain.dropped) == ([], {})


def test_a_sender_with_fewer_leds_leaves_the_rest_dark_and_is_not_kept_waiting(chain):
    for value in (1, 2):
        chain.ddp(value, 0, push=False)
        chain.wait(0.05)
    chain.ddp(3, 0, push=False)
    assert chain.seen == [(1, 0, 0), (2, 0, 0), (3, 0, 0)]


def test_a_first_frame_that_was_cut_short_does_not_tear_the_second(chain):
    chain.e131(0, 1, 2)
    chain.wait(0.2)
    chain.e131(1)
    assert chain.seen == whole(0, 1)


def test_ddp_late_packet(chain):
    for value, sequence in [(1, 14), (3, 1), (2, 15), (4, 2)]:
        chain.ddp(value, sequence=sequence)
    assert (chain.seen, chain.dropped) == (whole(1, 3, 4), {"late": 1})


def test_ddp_packet_that_was_overtaken_within_its_frame_counts(chain):
    chain.ddp(1, sequence=1)
    for third, sequence in [(1, 3), (0, 2), (2, 4)]:
        chain.ddp(2, third, sequence=sequence, push=third == 2)
    assert (chain.seen, chain.dropped) == (whole(1, 2), {})


def test_a_sender_may_start_counting_afresh_after_a_pause():
    for send in (Chain.ddp, Chain.e131):
        chain = Chain()
        send(chain, 1, sequence=3)
        chain.wait(1.5)
        send(chain, 2, sequence=1)
        assert chain.seen == whole(1, 2)


def test_ddp_past_the_end_of_the_chain(chain):
    chain.feed(ddp.parse(ddp_packet([9] * (3 * THIRD + 1))))
    chain.feed(ddp.parse(ddp_packet([9], offset=2**32 - 1)))
    assert (chain.seen, chain.dropped) == (whole(9), {"oversized": 2})


@pytest.mark.parametrize("second", [{"address": OTHER}, {"port": 5001}])
def test_the_first_of_two_ddp_senders_keeps_the_chain(chain, second):
    chain.ddp(1)
    for value in (2, 3):
        chain.ddp(value)
        chain.ddp(9, **second)
    for _ in range(3):
        chain.wait(1)
        chain.ddp(9, **second)
    assert (chain.seen, chain.dropped) == (whole(1, 2, 3, 9), {"refused": 4})


def test_a_script_that_opens_a_socket_for_each_packet_is_one_sender(chain):
    for value in range(1, 20):
        chain.ddp(value, port=5000 + value, sequence=1)
    assert chain.seen == whole(*range(1, 20))


def test_a_long_time_out_holds_the_frame_but_lets_another_sender_in():
    chain = Chain(timeout_seconds=3600)
    chain.ddp(1)
    chain.wait(600)
    chain.e131(2)
    chain.wait(3601)
    assert (chain.seen, chain.dropped["refused"]) == (whole(1, 2, None), 2)


def test_universes_show_together(chain):
    for frame in range(300):
        chain.e131(frame % 7, sequence=frame % 256)
    assert chain.seen == whole(*(frame % 7 for frame in range(300)))


def test_joining_in_the_middle_of_a_frame(chain):
    chain.e131(1, 2, 3)
    chain.e131(2)
    chain.e131(3)
    assert chain.seen == whole(2, 3)


@pytest.mark.parametrize("lost", [1, 2, 3])
def test_a_lost_universe_spoils_one_frame_only(chain, lost):
    chain.e131(1)
    chain.e131(2, *(universe for universe in (1, 2, 3) if universe != lost))
    chain.e131(3)
    chain.e131(4)
    assert [chain.seen[0], *chain.seen[2:]] == whole(1, 3, 4)


def test_universes_out_of_order(chain):
    chain.e131(1)
    chain.e131(2, 1, 3, 2)
    assert chain.seen == whole(1, 2)


def test_a_sender_of_only_what_changed(chain):
    chain.e131(1)
    chain.e131(2, 2)
    chain.wait(0.05)
    assert chain.seen == [(1, 1, 1), (1, 2, 1)]


@pytest.mark.parametrize("slots", [510, 512])
def test_slots_and_first_universe(slots):
    chain = Chain(slots=slots, universe=7)
    pixels = bytes(n % 251 for n in range(3 * THIRD))
    for index in range(3):
        chain.feed(e131.parse(e131_packet(pixels[index * slots :][:slots], 7 + index)))
    chain.e131(9, 6, 10)
    assert (chain.arbiter.holder.assembler.shown, chain.dropped) == (pixels, {"foreign": 2})


def test_e131_late_and_repeated_packets(chain):
    for value, sequence in [(1, 10), (9, 10), (9, 9), (2, 11)]:
        chain.e131(value, sequence=sequence)
    assert (chain.seen, chain.dropped) == (whole(1, 2), {"late": 6})


def test_a_higher_priority_wins_and_the_lower_returns_without_a_gap(chain):
    chain.e131(1)
    chain.e131(9, sender=2, priority=101)
    chain.e131(2)
    chain.e131(0, sender=2, streamTerminated=True)
    assert chain.seen == whole(1, 9, 2)


def test_ddp_ranks_as_the_default_priority(chain):
    chain.e131(1, priority=99)
    chain.ddp(2)
    chain.e131(3, sender=2)
    chain.e131(4, sender=3, priority=101)
    assert chain.seen == whole(1, 2, 4)


def test_the_stream_ends_when_its_last_universe_does_and_that_data_is_not_shown(chain):
    chain.e131(1)
    chain.e131(9, 1, 1, 1, 2, 2, 2, streamTerminated=True)
    chain.e131(9, sender=2, streamTerminated=True)
    assert chain.seen == whole(1)
    chain.e131(9, 3, 3, 3, streamTerminated=True)
    assert (chain.seen, chain.dropped) == (whole(1, None), {})


def test_dropped_packets_do_not_keep_a_stream_alive(chain):
    chain.e131(1)
    for _ in range(3):
        chain.wait(1)
        chain.e131(2, previewData=True)
    assert (chain.seen, chain.dropped) == (whole(1, None), {"foreign": 9})


def test_allowed_senders():
    chain = Chain(allow=("127.0.1.0/24", "::1"))
    chain.ddp(9)
    chain.ddp(1, address="127.0.1.7")
    chain.wait(3)
    chain.ddp(2, address="::1")
    assert (chain.seen, chain.dropped) == (whole(1, None, 2), {"refused": 1})


def test_a_crowd_of_senders_is_turned_away_until_there_is_room(chain):
    for sender in range(MAX_SENDERS):
        chain.e131(1, sender=sender)
    chain.e131(2, sender=99, priority=200)
    assert chain.seen == whole(1)
    chain.wait(3)
    chain.e131(2, sender=99, priority=200)
    assert chain.seen[-1:] == whole(2)
