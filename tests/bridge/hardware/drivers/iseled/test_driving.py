"""Pictures, through the real SpiBus."""

import errno
from dataclasses import replace

import numpy as np
import pytest

from ledchain.util.errors import BusError
from ledchain.wire.protocols.iseled.frames import INIT, RESET, SET_RGB
from ledchain.wire.protocols.iseled.timing import write_seconds
from tests.support.driver_bench import DIM, speckles

ORANGE = (1, 128 / 255, 0)


@pytest.mark.parametrize("readback", [True, False])
@pytest.mark.parametrize("leds", [1, 27, 1200])
def test_the_first_picture_shows_at_once(make_bench, leds, readback):
    bench = make_bench(leds, readback=readback)
    bench.show(speckles(leds))
    bench.run(0.2 if leds > 27 else 0)
    assert bench.shows(speckles(leds))


@pytest.mark.parametrize("speed_hz", [1_400_000, 1_800_000, 2_600_000])
@pytest.mark.parametrize("core_hz", [200_000_000, 250_000_000, 500_000_000])
def test_every_pi_and_speed_writes_and_reads(make_bench, core_hz, speed_hz):
    bench = make_bench(5, core_hz=core_hz, speed_hz=speed_hz)
    bench.show(speckles(5))
    bench.run(1)
    assert bench.shows(speckles(5))
    assert bench.readings["leds_found"] == 5
    assert bench.driver.report().errors == {"crc": 0, "timeout": 0}


def test_without_readback_the_published_sequence_is_written_and_nothing_is_read(make_bench):
    bench = make_bench(readback=False, init_word=0x000407)
    _, (reset, _), (init, _), _ = bench.device.transfers
    assert len(reset) * 8 / 2e6 > 0.002
    assert bench.sent() == [(RESET, 0, 0), (RESET, 0, 0), (INIT, 1, 0x000407), (SET_RGB, 0, 0)]
    assert len(init) == 96
    bench.run(60)
    assert {speed_hz for _, speed_hz in bench.device.transfers} == {2e6}
    assert bench.driver.reports == frozenset()
    assert bench.readings == {}


def test_without_a_profile_only_published_instructions_are_ever_sent(make_bench):
    bench = make_bench()
    bench.driver.arrange([np.arange(10), np.arange(10, 20)])
    bench.show(np.repeat([[0.01, 0, 0], [0, 0, 0.02]], 10, axis=0))
    bench.fault("cut", after=15)
    bench.run(40)
    assert {instruction for instruction, _, _ in bench.sent()} == {RESET, SET_RGB}
    # The LEDs know no other read, and flag what they do not know. LED 1 also hears RESET twice.
    assert not bench.chain.leds.status[1:].any()


def test_one_colour_is_one_broadcast_and_the_same_again_is_nothing(make_bench):
    bench = make_bench()
    bench.sent()
    assert bench.show(ORANGE)
    assert not bench.show(ORANGE)
    assert bench.sent() == [(SET_RGB, 0, 0xFF8000)]


def test_only_changed_leds_are_written_and_the_dimming_one_first(make_bench):
    bench = make_bench()
    dot = np.eye(20)[:, :, None] * np.ones(3)
    bench.show(dot[8])
    bench.sent()
    bench.show(dot[7])
    assert bench.sent() == [(SET_RGB, 9, 0), (SET_RGB, 8, 0xFFFFFF)]


def test_a_repaint_takes_the_sheets_minimum_in_transfers_that_a_pi_can_make(make_bench):
    bench = make_bench(293)  # one more than fits into a transfer
    bench.sent()
    bench.show(speckles(293))
    sizes = [len(data) for data, _ in bench.device.transfers]
    assert all(96 <= size <= 4096 for size in sizes)
    assert 1 <= sum(sizes) * 8 / 2e6 / write_seconds(293, 2e6) <= 1.02
    assert bench.driver.best_fps() == pytest.approx(1 / (293 * 56e-6))


def test_colour_order_is_applied(make_bench):
    bench = make_bench(color_order="GBR")
    bench.sent()
    bench.show(ORANGE)
    assert bench.sent() == [(SET_RGB, 0, 0x8000FF)]
    assert bench.shows(ORANGE)


@pytest.mark.parametrize("profile", [False, True])
@pytest.mark.parametrize("animating", [False, True])
def test_the_refresh_heals_lost_frames(make_bench, profile, animating):
    bench = make_bench(100, profile=profile)
    bench.run(1)
    bench.animating = animating
    bench.fault("bit_errors", rate=0.01)
    bench.show(speckles(100) ** 3)
    bench.fault("repair")
    assert not bench.shows(speckles(100) ** 3)
    bench.run(5)
    assert bench.shows(speckles(100) ** 3)


def test_a_lost_off_is_healed_within_a_second_on_any_length(make_bench):
    bench = make_bench(500)
    bench.show(1)
    bench.run(1)
    bench.fault("bit_errors", rate=0.5)
    bench.show(0)
    bench.fault("repair")
    assert bench.shows(1)
    bench.run(1.1, until=lambda: bench.shows(0))


def test_dim_gives_eleven_bits(make_bench):
    bench = make_bench(8, profile=True)
    faint = np.arange(1, 25).reshape(8, 3) / 2040
    bench.show(faint)
    assert bench.shows(faint, tolerance=0)
    assert len(np.unique(bench.chain.duty())) == 24


def test_a_fade_within_one_dim_range_sends_no_dim(make_bench):
    bench = make_bench(profile=True)
    bench.show(0.1)
    bench.sent()
    for duty in (0.05, 0.01, 0.001, 0, 0.1):
        bench.show(duty)
    assert DIM not in {instruction for instruction, _, _ in bench.sent()}


def test_segments_of_one_colour_take_a_multicast_each(make_bench):
    bench = make_bench(30, profile=True)
    bench.driver.arrange([np.arange(10), np.arange(29, 11, -1)])
    picture = np.zeros((30, 3))
    picture[:10], picture[12:] = (1, 0, 0), (0, 0, 1)
    bench.show(picture)
    bench.sent()
    bench.show(picture * 0.8)
    assert sorted(bench.sent()) == [(SET_RGB, 0xFF0, 0x0000CC), (SET_RGB, 0xFF1, 0xCC0000)]

    bench.driver.arrange([np.arange(5), np.arange(5, 20)])
    picture[:5], picture[5:20] = (0, 1, 0), (1, 1, 0)
    bench.show(picture)
    assert bench.shows(picture)
    bench.fault("brown_out")
    bench.run(15)
    assert bench.shows(picture)


def test_phase_shift_and_compensation_set_their_bits_and_the_red_table(make_bench):
    bench = make_bench(
        part="brightek-3023",
        profile=True,
        init_word=0x000105,
        phase_shift=False,
        temperature_compensation=True,
    )
    table = [511, 405, 350, 299, 262, 236, 212, 194, 176, 163, 155]
    assert (bench.chain.leds.init_word == 0x000205).all()
    assert (bench.chain.leds.red_table == table).all()
    bench.fault("brown_out")
    bench.run(15)
    assert (bench.chain.leds.red_table == table).all()


def test_other_parts_get_no_red_table(make_bench):
    assert not make_bench(profile=True).chain.leds.red_table.any()


@pytest.mark.parametrize("profile", [False, True])
@pytest.mark.parametrize("readback", [True, False])
def test_a_restart_does_not_blink(make_bench, readback, profile):
    bench = make_bench(readback=readback, profile=profile)
    bench.show(speckles(20))
    lit = bench.watch(lambda: bench.shows(speckles(20)))
    bench.restart()
    bench.run(60)
    assert len(lit) > 50
    assert all(lit)


@pytest.mark.parametrize("readback", [True, False])
def test_a_restart_with_other_settings_initialises_again(make_bench, readback):
    bench = make_bench(readback=readback, profile=True)
    bench.show(0.1)
    bench.restart(iseled=replace(bench.config.iseled, init_word=0x000007, profile=None))
    assert (bench.chain.leds.init_word == 7).all()
    assert bench.shows(0.1)  # and so no DIM is left over


@pytest.mark.parametrize("profile", [False, True])
def test_without_readback_a_chain_that_lost_power_comes_back(make_bench, profile):
    bench = make_bench(100, readback=False, profile=profile)
    bench.show(speckles(100) ** 3)
    bench.run(3)
    bench.fault("brown_out")
    bench.run(11, until=lambda: bench.shows(speckles(100) ** 3))


def test_without_readback_a_repair_is_picked_up_in_the_dark(make_bench):
    bench = make_bench(readback=False)
    bench.fault("cut", after=5)
    bench.run(11)
    bench.fault("repair")
    bench.run(11)
    bench.show(speckles(20))
    bench.run(0.2)
    assert bench.shows(speckles(20))


def test_a_bus_error_gets_through_and_opening_again_repaints(make_bench):
    bench = make_bench()
    bench.device.error = errno.EIO
    with pytest.raises(BusError, match="Input/output error"):
        bench.show(speckles(20))
    bench.driver.close()
    bench.device.error = 0
    bench.driver.open()
    bench.run(0.1)
    assert bench.shows(speckles(20))


def test_a_last_picture_that_had_to_wait_is_sent_on_closing(make_bench):
    bench = make_bench()
    bench.show(1)
    bench.run(1)
    bench.fault("cut", after=10)
    bench.run(11, until=lambda: bench.driver.report().errors["timeout"])
    assert not bench.show(0)
    bench.driver.close()
    assert bench.shows(0)


def test_a_tiny_bufsiz_is_named(make_bench):
    with pytest.raises(BusError, match="bufsiz"):
        make_bench(bufsiz=64)
