"""The virtual chain against the sheets, spoken to with the second codec."""

import numpy as np
import pytest

from ledchain.config.model import VirtualConfig
from ledchain.util.errors import RefusedError
from ledchain.wire.protocols.iseled.capture import Kind, decode
from ledchain.wire.virtual.iseled import VirtualIseledChain
from tests.support import iseled_line as line
from tests.support.driver_bench import iseled_config

INIT, RESET, READ, PING = (9, 1, 5), (2, 0, 0), (8, 0, 0), (0xB, 0, 0xFE0000)
WHITE = (4, 0, 0xFFFFFF)
UNDEFINED_COMMAND, DAMAGED_FRAME = 1, 2


class Host:
    def __init__(self, leds=5, **options):
        self.now = 0.0
        config = iseled_config(leds, bus=VirtualConfig(leds=leds, speed_hz=2_000_000))
        self.chain = VirtualIseledChain(config, lambda: self.now, **options)
        self.leds = self.chain.leds

    def send(self, *commands, pause_bits=32, speed_hz=2_000_000, after_seconds=0.01):
        self.now += after_seconds
        frames = (each if isinstance(each, str) else line.command(*each) for each in commands)
        self.chain.transfer(line.packed("".join(f + "1" * pause_bits for f in frames)), speed_hz)

    def ask(self, command):
        self.now += 0.01
        request = line.packed("".join(4 * bit for bit in "111111" + line.command(*command)))
        heard = decode(self.chain.transfer(request.ljust(8000, b"\xff"), 8_000_000), 8e6)
        assert heard.kind[0] == Kind.COMMAND
        return heard.rows(heard.kind == Kind.REPLY)

    @property
    def lit(self):
        return self.chain.duty().any(axis=1).tolist()


@pytest.fixture
def host():
    running = Host()
    running.send(INIT)
    return running


def test_before_init_only_the_first_led_hears_a_command_and_calls_it_undefined():
    host = Host()
    host.send(line.command(*WHITE, with_crc=False))
    assert not any(host.lit)
    assert host.leds.status.tolist() == [UNDEFINED_COMMAND, 0, 0, 0, 0]


@pytest.mark.parametrize("address", [0, 3])
def test_damaged_memory_changes_an_led_at_each_set_rgb_below_255(host, address):
    def looks(color):
        seen = set()
        for _ in range(4):
            host.send((4, address, color), (4, 2, color))
            seen.add(tuple(map(tuple, host.chain.duty())))
        return [len(set(led)) for led in zip(*seen, strict=True)]

    host.chain.inject("damaged_memory", {"led": 3})
    assert looks(0xFEFEFE) == [1, 1, 4, 1, 1]
    assert looks(0xFFFFFF) == [1] * 5
    host.chain.inject("repair", {})
    assert looks(0xFEFEFE) == [1] * 5


def test_init_needs_the_idle_after_power_up():
    host = Host()
    host.send(INIT, after_seconds=100e-6)
    assert not host.leds.address.any()


def test_enumeration_starts_at_the_given_address_and_replies_count_down():
    host = Host()
    assert host.ask((9, 7, 5)).address.tolist() == [11, 10, 9, 8, 7]
    host.send((4, 8, 0x010000))
    assert host.lit == [False, True, False, False, False]


def test_replies_keep_the_sheets_timing():
    host = Host(50, spread=0)
    init, read = host.ask(INIT), host.ask(READ)
    began = 3e-6
    assert init.seconds[0] - began == pytest.approx(50 * (43e-6 + 2 * 4e-6), abs=1e-6)
    assert read.seconds[0] - began == pytest.approx(43e-6 + 2 * 50 * 4e-6, abs=1e-6)
    assert np.diff(read.seconds) == pytest.approx(1.43 * 30.5e-6, abs=0.3e-6)


def test_a_reply_comes_at_the_rate_of_the_slowest_led_on_its_way():
    host = Host(40, spread=0.3, seed=4)
    nanoseconds = host.ask(INIT).bit_seconds * 1e9
    assert len(nanoseconds) == 40
    assert (np.diff(nanoseconds) < 8).all()
    assert 380 < nanoseconds[-1] < 450 < 650 < nanoseconds[0] < 720


def test_only_the_last_led_answers_ping(host):
    assert host.ask(PING).address.tolist() == [5]


@pytest.mark.parametrize(("command", "timeout_seconds"), [(READ, 0.4367), (PING, 0.063)])
def test_a_cut_chain_is_silent_and_deaf_until_its_time_out(command, timeout_seconds):
    host = Host(spread=0)
    host.send(INIT)
    host.chain.inject("cut", {"after": 3})
    assert not len(host.ask(command).address)
    host.send(WHITE, after_seconds=timeout_seconds - 0.002)
    assert not any(host.lit)
    host.send(WHITE, after_seconds=0.004)
    assert host.lit == [True, True, True, False, False]
    host.send(RESET)
    assert host.ask(INIT).address.tolist() == [3, 2, 1]
    assert not any(host.lit)


def test_a_command_that_follows_too_closely_is_lost(host):
    host.send((4, 1, 0xFF), (4, 2, 0xFF), pause_bits=31)
    host.send((4, 3, 0xFF), (4, 4, 0xFF), pause_bits=32)
    assert host.lit == [True, False, True, True, False]


@pytest.mark.parametrize(("speed_hz", "taken"), [(1.2e6, False), (1.4e6, True), (3.2e6, False)])
def test_the_bit_rate_must_be_in_range(host, speed_hz, taken):
    host.send(WHITE, speed_hz=speed_hz)
    assert host.lit == [taken] * 5


def test_damaged_and_unknown_commands_are_flagged(host):
    host.send(line.flipped(line.command(*WHITE), 50), line.command(*WHITE, with_crc=False))
    assert host.leds.status.tolist() == [DAMAGED_FRAME, 0, 0, 0, 0]
    host.send((0x7, 0, 0))
    assert (host.leds.status & UNDEFINED_COMMAND).all()
    assert not any(host.lit)


def test_the_last_write_to_an_led_counts(host):
    host.send((4, 1, 0xFF), (4, 1, 0), (4, 2, 0), WHITE, (4, 3, 0), (4, 4, 0), (4, 4, 0xFF))
    assert host.lit == [True, True, False, True, True]


def test_pwm_dim_and_power_save(host):
    assert host.leds.power_save.all()
    host.send((4, 1, 0xFF0C01), (0xD, 1, 0xFA0113))
    assert (host.chain.duty()[0] * 4095).round().tolist() == [2048, 96, 2]
    assert host.leds.pwm_hz()[0].tolist() == [488, 244, 122]
    assert host.leds.power_save.tolist() == [False, True, True, True, True]


def test_light_warms_an_led_and_its_raw_reading_falls(host):
    cold = host.ask(READ).data
    host.send((4, 5, 0xFFFFFF))
    host.now += 600
    watts = 5 * (12.5 + 9.5 + 7) / 1000
    assert cold - host.ask(READ).data == pytest.approx([watts * 120 * 0.87, 0, 0, 0, 0], abs=1.7)


def test_broken_dies_stay_dark_until_mended(host):
    host.send(WHITE)
    host.chain.inject("Open_Die", {"led": "2", "die": "GREEN"})
    host.chain.inject("short_die", {"led": 2.0, "die": "blue"})
    assert host.chain.duty()[1].tolist() == [1, 0, 0]
    host.chain.inject("repair", {})
    assert host.chain.duty().all()


@pytest.mark.parametrize(
    ("fault", "arguments", "cause"),
    [
        ("cutt", {}, 'did you mean "cut"'),
        ("cut", {}, "after is missing"),
        ("cut", {"after": 5}, "from 0 to 4"),
        ("cut", {"after": 1.5}, "whole number"),
        ("cut", {"after": 1, "led": 2}, "unknown key"),
        ("bit_errors", {"rate": [1]}, "from 0 to 1"),
        ("open_die", {"led": 0, "die": "red"}, "from 1 to 5"),
        ("open_die", {"led": 1, "die": "white"}, "red, green, blue"),
        ("hot_led", {"led": 1, "celsius": 1e9}, "from -40 to 150"),
        ("low_supply", {"led": 1}, "volts is missing"),
    ],
)
def test_a_bad_fault_is_refused_and_changes_nothing(host, fault, arguments, cause):
    host.send(WHITE)
    with pytest.raises(RefusedError, match=cause):
        host.chain.inject(fault, arguments)
    assert host.chain.duty().all()
    assert len(host.ask(READ).address) == 5


@pytest.mark.parametrize(
    ("percent", "pause_bits", "lost"), [(22, 32, 0), (24, 32, 1), (30, 42, 1), (30, 43, 0)]
)
def test_a_slow_led_drops_a_command_that_follows_too_soon_for_it(percent, pause_bits, lost):
    host = Host(spread=0)
    host.send(INIT)
    host.chain.inject("slow_led", {"led": 3, "percent": percent})
    host.send((4, 5, 0xFF), WHITE, pause_bits=pause_bits)
    assert host.lit == [True, True, not lost, not lost, True]
    host.send((4, 0, 0))
    host.send((4, 4, 0xFF), (4, 2, 0xFF), (4, 5, 0xFF), (4, 3, 0xFF), pause_bits=pause_bits)
    assert host.lit == [False, True, not lost, True, True]
