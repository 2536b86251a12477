"""Names that change or fail, and the kernel's errors. Its socket is a mock, so nothing is sent."""

import errno
import os
import socket
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

from ledchain.hardware.buses import udp
from ledchain.util.errors import UnreachableError
from tests.support.processes import eventually


@pytest.fixture
def rig(names, monkeypatch):
    rig = SimpleNamespace(now=0.0, socket=Mock(), bus=udp.UdpBus("wled.test", 4048))
    monkeypatch.setattr(udp, "clock", SimpleNamespace(monotonic=lambda: rig.now))
    monkeypatch.setattr(socket, "socket", lambda *_: rig.socket)
    rig.send = lambda: rig.bus.send([b"frame"])
    return rig


def error_of(rig, seconds_per_try=0):
    def attempt():
        rig.now += seconds_per_try
        try:
            rig.send()
        except UnreachableError as error:
            return str(error)

    return eventually(attempt)


def test_a_slow_lookup_holds_no_send_up_is_reported_and_still_counts(rig, names):
    names.answers.clear()
    assert rig.send() is False
    rig.now += 5
    assert "wled.test does not resolve" in error_of(rig)
    names.answers.set()
    eventually(rig.bus._lookup.done)
    assert rig.send()


def test_ipv4_is_preferred_and_a_new_address_is_followed_without_any_error(rig, names):
    names["wled.test"] = "::1 127.0.0.1"
    eventually(rig.send)
    rig.socket.connect.assert_called_once_with(("127.0.0.1", 4048))
    names["wled.test"] = "127.0.0.2"
    rig.now += 15
    eventually(lambda: rig.send() and rig.socket.connect.call_args.args == (("127.0.0.2", 4048),))


def test_a_known_address_outlasts_its_name_by_a_minute(rig, names):
    eventually(rig.send)
    names.clear()
    assert "does not resolve" in error_of(rig, seconds_per_try=5)
    assert rig.now >= 75


@pytest.mark.parametrize("address", ["255.255.255.255", "224.0.0.251", "0.0.0.0", "ff02::1"])
def test_a_name_for_many_hosts_gets_nothing(rig, names, address):
    names["wled.test"] = address
    assert "is not the address of one board" in error_of(rig)
    assert not rig.socket.mock_calls


@pytest.mark.parametrize(
    ("number", "words"),
    [(errno.EHOSTUNREACH, "cannot be reached"), (errno.EACCES, "is a broadcast address")],
)
def test_the_kernel_is_asked_for_errors_and_never_for_broadcast(rig, number, words):
    rig.socket.send.side_effect = OSError(number, os.strerror(number))
    assert words in error_of(rig)
    rig.socket.setsockopt.assert_called_once_with(socket.IPPROTO_IP, 11, 1)


def test_a_full_buffer_costs_one_frame_and_is_no_error(rig):
    eventually(rig.send)
    rig.socket.send.side_effect = [BlockingIOError(errno.EAGAIN, "busy"), 5]
    assert [rig.send(), rig.send()] == [False, True]
