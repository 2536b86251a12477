"""RGBW pixels, from a real socket to the dies."""

import socket
from contextlib import closing

import numpy as np
import pytest

from tests.support.processes import eventually, free_port
from tests.support.stepped_bridge import SteppedBridge
from tests.support.streams import ddp_packet, e131_packet, udp_sender

RED, WHITE, ALL, DARK = [255, 0, 0, 0], [0, 0, 0, 255], [255] * 4, [0] * 4


@pytest.fixture
def shown(tmp_path):
    def shown(protocol, datagrams, part="sk6812-rgbw", leds=4, chain=None, **realtime):
        port = free_port(socket.SOCK_DGRAM)
        realtime |= {protocol: {"port": port}, "timeout_seconds": "10min"}
        strip = {"part": part, "leds": leds, "virtual": {}, "realtime": realtime} | (chain or {})
        with closing(SteppedBridge(tmp_path, {"strip": strip})) as bridge, udp_sender(port) as send:
            eventually(lambda: [*map(send, datagrams)] and bridge.duty().any())
            return bridge.duty()

    return shown


@pytest.mark.parametrize(
    ("data_type", "pixels"), [(0x1B, "rgb"), (0x1A, "rgb"), (0x9B, "rgb"), (0x00, "rgbw")]
)
def test_ddp_lights_all_four_dies(shown, data_type, pixels):
    packet = ddp_packet(bytes(RED + WHITE + ALL + DARK), data_type=data_type)
    duty = shown("ddp", [packet], chain={"white_balance": [1, 1, 1]}, pixels=pixels)
    assert duty == pytest.approx(np.array([RED, WHITE, ALL, DARK]) / 255, abs=0.005)


def test_a_packet_that_is_marked_as_rgb_is_rgb(shown):
    duty = shown("ddp", [ddp_packet(bytes([255, 0, 0] * 4))], pixels="rgbw")
    assert duty.tolist() == [[1, 0, 0, 0]] * 4


def test_a_universe_has_128_pixels(shown):
    packets = [e131_packet(RED * 128, 1), e131_packet(WHITE * 2, 2)]
    duty = shown("e131", packets, leds=130, pixels="rgbw")
    assert duty.round(2).tolist() == [[1, 0, 0, 0]] * 128 + [[0, 0, 0, 1]] * 2


def test_leds_without_a_white_die_mix_it(shown):
    duty = shown("ddp", [ddp_packet(bytes(RED + WHITE + ALL + DARK), data_type=0x1B)], "ws2812b")
    assert duty.tolist() == [[1, 0, 0], [1, 1, 1], [1, 1, 1], [0, 0, 0]]


def test_four_dies_stay_within_the_limit(shown):
    chain = {"milliamps": 20, "idle_milliamps": 0, "max_milliamps": 280}
    duty = shown("ddp", [ddp_packet(bytes(ALL * 4), data_type=0x1B)], chain=chain)
    assert 250 < duty.sum() * 20 <= 280
