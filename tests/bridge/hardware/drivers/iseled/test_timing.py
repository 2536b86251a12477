"""Slow LEDs, gaps between bytes and a wrong bit rate."""

import itertools
from dataclasses import replace

import pytest

from ledchain.wire.protocols.iseled.timing import COMMAND_BITS, SLOT_BITS
from tests.support.driver_bench import speckles
from tests.support.iseled_selftest import run_selftest

PICTURE = speckles(20)
PI_3, PI_4, PI_5 = 250_000_000, 500_000_000, 200_000_000


def detail(bench):
    return bench.driver.report().problems[0].detail


def write_hz(bench):
    bench.device.transfers.clear()
    bench.show(speckles(20, seed=int(bench.now)))
    ((_, speed_hz),) = bench.device.transfers
    return speed_hz


@pytest.mark.parametrize("core_hz", [PI_3, PI_4, PI_5])
@pytest.mark.parametrize("speed_hz", [2_000_000, 2_600_000])
@pytest.mark.parametrize("percent", [20, 24, 30])
def test_the_pause_follows_the_slowest_led(make_bench, core_hz, speed_hz, percent):
    bench = make_bench(spread=0, core_hz=core_hz, speed_hz=speed_hz)
    bench.fault("slow_led", led=7, percent=percent)
    bench.restart()
    bench.show(PICTURE)
    assert bench.shows(PICTURE)
    needed_seconds = COMMAND_BITS * 500e-9 / (1 - percent / 100)
    assert needed_seconds <= SLOT_BITS / write_hz(bench) < 1.11 * needed_seconds


def test_an_led_that_turns_slow_is_repainted_and_one_that_recovers_gives_the_time_back(make_bench):
    bench = make_bench(200, spread=0.1, bufsiz=65536)
    bench.run(1)
    bench.fault("slow_led", led=7, percent=30)
    bench.run(8.5)
    bench.show(speckles(200))
    assert not bench.shows(speckles(200))
    bench.run(1.5, until=lambda: bench.shows(speckles(200)))
    bench.fault("repair")
    bench.run(100)
    bench.device.transfers.clear()
    bench.show(speckles(200, seed=1))
    assert [speed_hz for _, speed_hz in bench.device.transfers] == [2e6]


def test_without_readback_the_pause_suits_the_slowest_led_that_the_sheets_allow(make_bench):
    bench = make_bench(readback=False, spread=0)
    bench.fault("slow_led", led=1, percent=30)
    bench.show(PICTURE)
    assert bench.shows(PICTURE)
    assert bench.driver.best_fps() == pytest.approx(1 / (20 * 61.5e-6), rel=0.01)


def test_a_key_or_the_self_test_gives_the_clock_of_a_chain_without_readback(make_bench):
    assert write_hz(make_bench(readback=False, spread=0, slowest_bit_ns=600)) == 2e6
    bench = make_bench(spread=0.1)
    run_selftest(bench)
    bench.restart(bus=replace(bench.config.bus, readback=False))
    bench.run(1)
    assert write_hz(bench) == 2e6


@pytest.mark.parametrize("speed_hz", [1_500_000, 1_550_000])
def test_a_pi_5_keeps_a_slow_chains_reads_within_the_sheets(make_bench, speed_hz):
    bench = make_bench(core_hz=PI_5, speed_hz=speed_hz)
    bench.run(1)
    for data, sample_hz in bench.device.transfers:
        bits = "".join(f"{byte:08b}" for byte in data[:40])
        if sample_hz > 3e6 and "1" in bits:
            sync_samples = len(bits.lstrip("0")) - len(bits.lstrip("0").lstrip("1"))
            assert sync_samples / 15 / sample_hz <= 714e-9
    assert bench.readings["leds_found"] == 20


def test_gaps_between_bytes_are_named_in_place_of_the_wires(make_bench):
    bench = make_bench()
    bench.show(PICTURE)
    bench.kernel.dma = False
    bench.restart()
    said = bench.watch(lambda: bench.problems)
    bench.run(30)
    assert {code for each in said for code, _ in each} == {"bad_timing"}
    assert "gaps between bytes" in detail(bench)
    bench.kernel.dma = True
    bench.run(15, until=lambda: not bench.problems and bench.shows(PICTURE))


def test_gaps_that_spoil_only_the_writes_are_named_too(make_bench):
    """In a recording a gap is only a quarter of a bit, which real LEDs may well take."""
    bench = make_bench()

    def gaps_at_the_bit_rate(_data):
        bench.kernel.dma = bench.device.speed_hz > 3e6

    bench.kernel.before_transfer = gaps_at_the_bit_rate
    bench.run(15)
    assert bench.readings["leds_found"] == 20
    assert "gaps between bytes" in detail(bench)


@pytest.mark.parametrize(
    ("core_hz", "idle_hz", "rate"),
    [(PI_4, 200e6, "0.8"), (400_000_000, 250e6, "1.2"), (PI_3, 400e6, "3.2")],
)
def test_a_wrong_bit_rate_is_named_in_place_of_the_wires(make_bench, core_hz, idle_hz, rate):
    bench = make_bench(core_hz=core_hz)
    bench.run(20)
    bench.kernel.idle_core_hz = idle_hz
    bench.run(30, until=lambda: bench.problems)
    assert bench.problems == [("bad_timing", None)]
    assert f"the bit rate is {rate} Mbit/s in place of 2" in detail(bench)


def test_a_rate_that_is_off_but_works_is_no_problem(make_bench):
    bench = make_bench(core_hz=550_000_000)
    bench.kernel.idle_core_hz = 490e6  # as long as gaps would make it
    said = bench.watch(lambda: bench.problems)
    bench.run(60)
    assert not any(said)


def test_a_busy_machine_is_not_taken_for_bad_timing(make_bench):
    bench = make_bench()
    delays = itertools.cycle([0.0001, 0.004, 0.0004, 0.001, 0.003, 0.0015, 0.0055])
    said = []

    def be_late():
        bench.now += next(delays)
        said.extend(code for code, _ in bench.problems)

    bench.on_transfer = be_late
    bench.fault("cut", after=0)
    bench.run(200)
    assert set(said) == {"no_response"}


@pytest.mark.parametrize(
    ("tamper", "cause"),
    [
        (lambda heard: bytes(len(heard)), "stays low"),
        (lambda heard: b"\xff" * len(heard), "never falls"),
        (lambda heard: bytes(byte ^ 0xFF for byte in heard), "change `invert`"),
        (lambda heard: bytes(byte & 0xCF for byte in heard), "distorted"),
    ],
)
def test_a_spoilt_echo_says_what_is_wrong_with_the_circuit(make_bench, tamper, cause):
    bench = make_bench()
    bench.tamper = tamper
    bench.run(120, until=lambda: bench.problems)
    assert cause in detail(bench)
