"""The receiver on real loopback sockets."""

import socket
import threading
import time
from contextlib import ExitStack

import numpy as np
import pytest

from ledchain.config.model import DdpConfig, E131Config, RealtimeConfig
from ledchain.light.color import from_srgb, to_srgb
from ledchain.runtime.streams.receiver import Receiver
from ledchain.wire.protocols.e131 import multicast_group
from tests.support.processes import eventually, free_port
from tests.support.streams import (
    LOOPBACK,
    ddp_packet,
    e131_packet,
    sacn_sender,
    sync_packet,
    udp_sender,
)

NOTHING_DROPPED = {"late": 0, "short": 0, "oversized": 0, "foreign": 0, "refused": 0}


class Watched(Receiver):
    """Keeps what each call of `on_change` could see."""

    def __init__(self, config, leds):
        self.leds = leds
        self.changes = []
        self.looks = 0
        super().__init__(config, self._count_leds, self._changed)

    def _count_leds(self):
        self.looks += 1
        return self.leds

    def _changed(self):
        self.changes.append((self.frame, self.problem, self.report()))

    def shows(self, pixels):
        frame = self.changes[-1][0] if self.changes else None
        return frame is not None and to_srgb(frame).tobytes() == bytes(pixels)

    def told(self, **fields):
        return self.changes and self.changes[-1][2].items() >= fields.items()


@pytest.fixture
def port():
    return free_port(socket.SOCK_DGRAM)


@pytest.fixture
def send(port):
    with udp_sender(port) as sender:
        yield sender


@pytest.fixture
def listen(port):
    """Start a receiver: of E1.31 if its options are given, else of DDP."""
    with ExitStack() as stack:

        def start(
            leds=1, e131=None, bind=LOOPBACK, timeout_seconds=600, start_channel=1, **options
        ):
            if e131 is None:
                options["ddp"] = DdpConfig(bind=bind, port=port, start_channel=start_channel)
            else:
                options["e131"] = E131Config(bind=bind, port=port, **e131)
            receiver = Watched(RealtimeConfig(timeout_seconds=timeout_seconds, **options), leds)
            receiver.start()
            stack.callback(receiver.stop)
            return receiver

        yield start


def test_a_frame_is_announced_and_so_is_the_time_out(listen, send):
    receiver = listen(2, timeout_seconds=0.3)
    send(ddp_packet([255, 128, 0, 1, 2, 3]))
    eventually(lambda: len(receiver.changes) == 2)
    (frame, _, live), (gone, _, idle) = receiver.changes
    assert frame.dtype == np.float32
    assert np.array_equal(frame, from_srgb([[255, 128, 0], [1, 2, 3]]))
    assert gone is None
    common = {"allowed": True, "dropped": NOTHING_DROPPED}
    assert live == common | {"live": True, "protocol": "ddp", "sender": LOOPBACK}
    assert idle == common | {"live": False, "protocol": None, "sender": None}


def test_linear_bytes(listen, send):
    receiver = listen(gamma="linear")
    send(ddp_packet([255, 51, 0]))
    eventually(lambda: receiver.changes)
    assert np.allclose(receiver.frame, [[1, 0.2, 0]])


def test_an_earlier_frame_is_left_as_it_was(listen, send):
    receiver = listen()
    for pixel in ([1, 2, 3], [4, 5, 6]):
        send(ddp_packet(pixel))
        eventually(lambda pixel=pixel: receiver.shows(pixel))
    assert to_srgb(receiver.changes[0][0]).tolist() == [[1, 2, 3]]


def test_refusing_ends_the_stream_at_once(listen, send):
    receiver = listen()
    send(ddp_packet([1, 2, 3]))
    eventually(lambda: receiver.shows([1, 2, 3]))
    receiver.allowed = False
    assert receiver.frame is None
    eventually(lambda: receiver.told(allowed=False, live=False))
    send(ddp_packet([1, 2, 3]))
    eventually(lambda: receiver.told(live=False, dropped=NOTHING_DROPPED | {"refused": 1}))
    receiver.allowed = True
    send(ddp_packet([1, 2, 3]))
    eventually(lambda: receiver.shows([1, 2, 3]))


def test_each_kind_of_drop_is_counted(listen, send, port):
    receiver = listen(allow=(LOOPBACK,))
    good = ddp_packet([1, 2, 3], sequence=5)
    send(good, ddp_packet([9] * 3, sequence=4), b"", ddp_packet([9] * 60_000, 3), b"\x00ping")
    with udp_sender(port, "127.0.0.2") as stranger:
        stranger(good)
    eventually(lambda: receiver.told(dropped=dict.fromkeys(NOTHING_DROPPED, 1)))
    assert receiver.shows([1, 2, 3])


def test_it_listens_only_where_it_is_bound(listen, send):
    receiver = listen(bind="127.0.0.2")
    send(b"\x00elsewhere")
    send(ddp_packet([1, 2, 3]), to="127.0.0.2")
    eventually(lambda: receiver.shows([1, 2, 3]))
    assert receiver.told(dropped=NOTHING_DROPPED)


def test_ipv6(listen, port):
    with ExitStack() as stack:
        try:
            sender = stack.enter_context(socket.socket(socket.AF_INET6, socket.SOCK_DGRAM))
            sender.bind(("::1", 0))
        except OSError:
            pytest.skip("this machine has no IPv6")
        receiver = listen(bind="::1", allow=("::1",))
        sender.sendto(ddp_packet([1, 2, 3]), ("::1", port))
    eventually(lambda: receiver.told(sender="::1"))


def test_a_port_in_use_is_reported_and_tried_again(listen, send, port, monkeypatch, caplog):
    monkeypatch.setattr("ledchain.runtime.streams.switchboard.RETRY_SECONDS", 0.01)
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as squatter:
        squatter.bind((LOOPBACK, port))
        receiver = listen()
        eventually(lambda: receiver.looks > 5)
        assert receiver.changes[-1][1] == (
            f"cannot listen for DDP on 127.0.0.1 port {port}: another program has that port"
        )
    eventually(lambda: receiver.changes[-1][1] is None)
    send(ddp_packet([1, 2, 3]))
    eventually(lambda: receiver.shows([1, 2, 3]))
    assert len(caplog.records) == 1


def test_at_rest_it_sleeps_and_stopping_frees_port_and_thread(listen, port):
    receiver = listen()
    time.sleep(0.2)
    assert receiver.looks <= 3
    assert receiver.changes == []
    receiver.stop()
    assert "streams" not in [thread.name for thread in threading.enumerate()]
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as successor:
        successor.bind((LOOPBACK, port))


@pytest.mark.parametrize("multicast", [False, True])
def test_sacn_drives_the_longest_chain_and_terminates(listen, port, multicast):
    """24 universes, which is more groups than one socket may join."""
    receiver = listen(4079, e131={"multicast": multicast})
    pixels = bytes(n % 251 for n in range(3 * 4079))
    with sacn_sender(port, range(1, 25), multicast=multicast) as sender:
        for index in range(24):
            sender[index + 1].dmx_data = tuple(pixels[index * 510 :][:510])
        eventually(lambda: receiver.shows(pixels))
        assert receiver.told(protocol="e131", dropped=NOTHING_DROPPED)
        sender.manual_flush = True
        time.sleep(0.05)  # lets a frame that sacn's thread has begun go out
        for universe in range(1, 25):
            sender.deactivate_output(universe)
        eventually(lambda: receiver.told(live=False))


def test_two_sacn_senders(listen, port):
    receiver = listen(e131={})
    with sacn_sender(port, [1]) as low, sacn_sender(port, [1], priority=150) as high:
        low[1].dmx_data, high[1].dmx_data = (1, 1, 1), (2, 2, 2)
        eventually(lambda: receiver.shows([2, 2, 2]) and receiver.report()["dropped"]["refused"])
        high.deactivate_output(1)
        eventually(lambda: receiver.shows([1, 1, 1]))


def test_a_backlog_on_several_groups_is_read_in_the_order_it_came(port, send):
    """A stalled thread finds the rest of one frame and the start of the next on other sockets."""
    stalled, go_on, frames = threading.Event(), threading.Event(), []

    def on_change():
        frames.append(to_srgb(receiver.frame)[::170, 0].tolist())
        stalled.set()
        assert go_on.wait(30)

    def send_frame(value, universes=(1, 2, 3)):
        for universe in universes:
            send(e131_packet([value] * 510, universe), to=multicast_group(universe))

    listener = E131Config(bind=LOOPBACK, port=port, multicast=True)
    receiver = Receiver(RealtimeConfig(e131=listener, timeout_seconds=600), lambda: 510, on_change)
    receiver.start()
    try:
        send_frame(1, [1])
        assert stalled.wait(30)
        send_frame(2, [2, 3])
        send_frame(3, [3])
        send_frame(4, [3])
        send_frame(5)
        send_frame(6, [1])
        go_on.set()
        eventually(lambda: frames[-1] == [6, 5, 5])
    finally:
        go_on.set()
        receiver.stop()
    assert frames == [[1, 0, 0], [5, 5, 5], [6, 5, 5]]


@pytest.mark.parametrize("multicast", [False, True])
def test_chains_share_a_port(listen, port, multicast):
    first, twin, second = (listen(e131={"universe": n, "multicast": multicast}) for n in (1, 1, 2))
    with sacn_sender(port, [1, 2], multicast=multicast) as sender:
        sender[1].dmx_data, sender[2].dmx_data = (1, 1, 1), (2, 2, 2)
        eventually(lambda: first.shows([1] * 3) and twin.shows([1] * 3) and second.shows([2] * 3))
        first.stop()
        sender[1].dmx_data = (3, 3, 3)
        eventually(lambda: twin.shows([3] * 3))
    assert first.frame is None
    assert second.told(dropped=NOTHING_DROPPED)


def test_a_multicast_chain_takes_unicast_too(listen, send):
    receiver = listen(e131={"multicast": True})
    send(e131_packet([1, 2, 3]))
    eventually(lambda: receiver.shows([1, 2, 3]))


def test_groups_are_joined_once_the_chain_is_counted(listen, send, monkeypatch):
    monkeypatch.setattr("ledchain.runtime.streams.receiver.RECOUNT_SECONDS", 0.01)
    receiver = listen(0, e131={"multicast": True})
    eventually(lambda: receiver.looks > 3)
    receiver.leds = 1
    eventually(lambda: send(e131_packet([1, 2, 3]), to="239.255.0.1") or receiver.shows([1, 2, 3]))


def test_ddp_chains_share_a_port_and_the_push_of_the_last_packet(listen, send):
    first, second = listen(1), listen(2, start_channel=4)
    for value in (1, 11, 21):
        pixels = range(value, value + 9)
        send(ddp_packet(pixels[:6], push=False), ddp_packet(pixels[6:], 6))
        eventually(lambda pixels=pixels: first.shows(pixels[:3]) and second.shows(pixels[3:]))
    send(ddp_packet([9] * 6, push=False), b"\x00ping")
    for receiver in (first, second):
        eventually(lambda each=receiver: each.told(dropped=NOTHING_DROPPED | {"foreign": 1}))
    assert first.shows([21, 22, 23])


def groups(receiver):
    """Those that the streams' thread has sockets for."""
    return {endpoint.group for endpoint in list(receiver._switchboard._sockets)} - {None}


@pytest.mark.parametrize(
    ("multicast", "address"),
    [(False, 7000), (True, 7000), (True, 2)],
    ids=["unicast", "a group of its own", "the group of one chain's data"],
)
def test_one_sync_packet_shows_every_chain_on_the_port(listen, send, multicast, address):
    receivers = [listen(e131={"universe": n, "multicast": multicast}) for n in (1, 2)]
    own_groups = groups(receivers[0])

    def to(universe):
        return multicast_group(universe) if multicast else LOOPBACK

    def send_frame(value, **fields):
        for n in (1, 2):
            send(e131_packet([value] * 3, n, sync_universe=address, **fields), to=to(n))

    def all_have_read(pings):
        send(b"\x00ping")
        eventually(lambda: all(r.report()["dropped"]["foreign"] == pings for r in receivers))
        looks = receivers[0].looks
        eventually(lambda: receivers[0]._switchboard.wake() or receivers[0].looks > looks + 1)

    send_frame(1)
    all_have_read(1)
    send(sync_packet(address), to=to(address))
    send_frame(2)
    all_have_read(2)
    assert all(receiver.shows([1] * 3) for receiver in receivers)
    send(sync_packet(address), to=to(address))
    eventually(lambda: all(receiver.shows([2] * 3) for receiver in receivers))

    send_frame(0, streamTerminated=True)
    eventually(lambda: groups(receivers[0]) == own_groups)


@pytest.mark.parametrize("multicast", [False, True])
def test_sacn_flushes_with_sync_as_ledfx_has_it(listen, port, multicast):
    """Its sync packets are always multicast, so only a multicast chain hears them."""
    receiver = listen(171, e131={"multicast": multicast})
    with sacn_sender(port, [1, 2], multicast=multicast) as sender:
        sender.manual_flush = True
        time.sleep(0.05)  # lets a frame that sacn's thread has begun go out
        for value in range(1, 6):
            sender[1].dmx_data = sender[2].dmx_data = (value,) * 510
            sender.flush()
            eventually(lambda value=value: receiver.shows([value] * 513))
        assert (multicast_group(63_999) in groups(receiver)) == multicast
