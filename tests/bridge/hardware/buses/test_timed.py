"""One-wire and ISELED chains send nothing at a rate that they would misread."""

import itertools
import random
import time

import numpy as np
import pytest

from ledchain import BusError, open_chain
from ledchain.hardware.drivers.factory import build_driver
from ledchain.runtime.chain.output import Output
from ledchain.util.errors import TimingError
from tests.support.driver_bench import DriverBench
from tests.support.pi import PI_4, PiTree
from tests.support.rig import chain_config
from tests.support.spidev import Kernel
from tests.support.timed_strip import TolerantStrip

PI_3, PI_5 = "Raspberry Pi 3 Model B Rev 1.2", "Raspberry Pi 5 Model B Rev 1.0"
IDLE_PI_4, LIMIT = 200e6, 2000
CLOCKS = [(500e6, IDLE_PI_4), (500e6, 333e6), (400e6, 250e6), (400e6, 300e6)]


@pytest.fixture
def make(tmp_path, monkeypatch):
    benches = []

    def make(core_hz=500_000_000, **options):
        kernel = Kernel(tmp_path, core_hz=core_hz).patch(monkeypatch.setattr)
        benches.append(DriverBench.one_wire(kernel, monkeypatch.setattr, **options))
        return benches[-1]

    yield make
    for bench in benches:
        bench.close()


@pytest.fixture
def pi(tmp_path):
    return PiTree(tmp_path)


def show(bench, level):
    """Show this much white, within the limit. Returns whether the strip has exactly that."""
    frame = np.full((bench.driver.leds, 3), level, np.float32)
    levels = Output(bench.config, bench.driver.quantiser).levels(frame)
    bench.driver.show(levels)
    return bench.chain.codes.sum() == levels.codes.sum()


def delays(kind, seed=0):
    rng = random.Random(seed)
    cycle = itertools.cycle([0.0001, 0.02])
    return {
        "idle": lambda: 0.0001,
        "a slow processor": lambda: rng.uniform(0.0007, 0.0009),
        "another thread": lambda: 0.005,
        "every second call": lambda: next(cycle),
        "jitter": lambda: rng.uniform(0, 0.01),
        "heavy jitter": lambda: 0.002 + rng.expovariate(1 / 0.03),
        "stalls": lambda: rng.choice([0.0001] * 9 + [0.5]),
    }[kind]


BUSY = ["a slow processor", "another thread", "every second call", "jitter", "stalls"]


def test_without_the_check_an_idle_pi_turns_a_dark_strip_full_white(make):
    bench = make(timing_check="off")
    bench.kernel.idle_core_hz = IDLE_PI_4
    bench.driver.open()
    show(bench, 0)
    assert bench.chain.milliamps == 18_000


@pytest.mark.parametrize(("model", "line"), [(PI_4, "core_freq_min=500"), (PI_3, "core_freq=250")])
def test_a_clock_that_is_not_fixed_is_refused_even_while_it_is_right(make, pi, model, line):
    pi.become(model, "dtparam=spi=on")
    bench = make()
    with pytest.raises(TimingError, match=f"add {line} under .*timing_check: measure"):
        bench.driver.open()
    assert not bench.device.transfers


def test_a_serial_port_that_may_have_fixed_the_clock_leaves_it_to_the_probes(make, pi):
    pi.become(PI_3, "dtparam=spi=on\nenable_uart=1")
    bench = make(core_hz=400e6)
    bench.driver.open()
    assert show(bench, 0.02)
    bench.kernel.idle_core_hz, bench.chain.most_milliamps = 250e6, 0
    with pytest.raises(TimingError):
        show(bench, 0)
    assert bench.chain.most_milliamps < LIMIT


def test_the_installers_line_counts_only_after_the_reboot(make, pi):
    pi.write("boot/firmware/config.txt.ledchain.bak", "dtparam=spi=on")
    mark = pi.write("run/ledchain-install.reboot", "/boot/firmware/config.txt")
    bench = make()
    with pytest.raises(TimingError, match="reboot: "):
        bench.driver.open()
    mark.unlink()
    bench.reopen()
    assert show(bench, 0.02)


def test_a_line_added_by_hand_does_not_count_before_the_reboot_either(make, pi):
    bench = make()
    bench.kernel.idle_core_hz = IDLE_PI_4
    with pytest.raises(TimingError, match=r"runs at 1\.2 MHz in place of 3\.07.*reboot if you"):
        bench.driver.open()


def test_someone_who_fixed_the_clock_another_way_can_say_so_and_is_still_measured(make, pi):
    pi.become(PI_4, "dtparam=spi=on")
    bench = make(timing_check="measure")
    bench.driver.open()
    assert show(bench, 0.02)
    bench.kernel.idle_core_hz = IDLE_PI_4
    with pytest.raises(TimingError):
        show(bench, 0)


@pytest.mark.parametrize(
    ("variables", "cure"),
    [
        ({"SUPERVISOR_TOKEN": "x"}, "hassos-boot add core_freq_min=500 under"),
        ({}, "add core_freq_min=500 under .* the host's"),
    ],
)
def test_a_container_measures_and_names_its_own_cure(make, tmp_path, monkeypatch, variables, cure):
    for name, value in (variables | {"LEDCHAIN_IMAGE": "1"}).items():
        monkeypatch.setenv(name, value)
    (tmp_path / "proc").mkdir()
    (tmp_path / "proc/cpuinfo").write_text(f"Revision\t: c03114\nModel\t\t: {PI_4}\n")
    bench = make()
    bench.driver.open()
    assert show(bench, 0.02)
    bench.kernel.idle_core_hz = IDLE_PI_4
    with pytest.raises(TimingError, match=cure):
        show(bench, 0)


def test_a_pi_5_is_not_probed(make, pi):
    pi.become(PI_5)
    bench = make(core_hz=200e6)
    bench.driver.open()
    assert show(bench, 0.02)
    assert len(bench.device.transfers) == 1


def test_a_speed_at_which_a_0_reads_as_a_1_is_refused_on_any_board(make, pi):
    pi.become(PI_5)
    with pytest.raises(TimingError, match="a 0 lasts 500 ns"):
        make(speed_hz=2_000_000).driver.open()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("busy", ["idle", *BUSY, "heavy jitter"])
@pytest.mark.parametrize("is_pinned", [False, True])
def test_a_drop_in_an_animation_ends_dark_and_offline_within_seconds(
    make, tmp_path, is_pinned, busy, seed
):
    if is_pinned:
        PiTree(tmp_path)
    bench = make()
    bench.delay = delays(busy, seed)
    bench.driver.open()

    def animate(seconds):
        end = bench.now + seconds
        for frame in itertools.takewhile(lambda _: bench.now < end, itertools.count()):
            show(bench, 0.01 + frame % 2 / 50)

    animate(5)
    bench.kernel.idle_core_hz = IDLE_PI_4
    with pytest.raises(TimingError):
        animate(10 if is_pinned else 0.1)
    assert bench.chain.milliamps == 0


@pytest.mark.parametrize("is_pinned", [False, True])
def test_on_a_slow_processor_a_frame_after_a_pause_is_probed(make, tmp_path, is_pinned):
    if is_pinned:
        PiTree(tmp_path)
    bench = make()
    bench.delay = delays("a slow processor")
    bench.driver.open()
    assert show(bench, 0.02)
    bench.kernel.idle_core_hz = IDLE_PI_4
    bench.now += 0.8
    with pytest.raises(TimingError):
        show(bench, 0)
    assert bench.chain.most_milliamps < LIMIT


@pytest.mark.parametrize("busy", ["idle", *BUSY])
@pytest.mark.parametrize(("core_hz", "idle_hz"), CLOCKS)
def test_a_slow_clock_gets_only_probes(make, busy, core_hz, idle_hz):
    bench = make(core_hz=core_hz)
    bench.kernel.idle_core_hz, bench.delay = idle_hz, delays(busy)
    for _ in range(5):
        with pytest.raises(TimingError):
            bench.reopen()
        bench.now += 2
    assert not bench.device.frames


@pytest.mark.parametrize(("core_hz", "idle_hz"), CLOCKS)
def test_a_clock_that_drops_at_rest_is_found_before_the_next_repeat(make, core_hz, idle_hz):
    bench = make(core_hz=core_hz)
    bench.driver.open()
    assert show(bench, 0)
    bench.kernel.idle_core_hz = idle_hz
    bench.now += 6
    with pytest.raises(TimingError):
        bench.driver.tend(bench.now, False)
    assert bench.chain.most_milliamps == 0


def test_a_drop_too_late_in_a_frame_to_show_in_its_time_does_not_leave_it_white(make):
    bench = make(core_hz=400e6)
    bench.driver.open()
    bench.chain.drop_within = (0.75, 1.6)
    show(bench, 0)
    assert bench.chain.milliamps > LIMIT
    bench.kernel.idle_core_hz = 250e6
    with pytest.raises(TimingError):
        bench.driver.tend(bench.now + 6, False)
    assert bench.chain.milliamps == 0


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("busy", BUSY)
def test_a_drop_on_a_busy_machine_spoils_at_most_one_frame(make, busy, seed):
    bench = make()
    bench.delay = delays(busy, seed)
    bench.driver.open()
    for frame in range(20):
        show(bench, 0.01 + frame % 2 / 50)
    bench.kernel.idle_core_hz = IDLE_PI_4
    bench.device.transfers.clear()
    with pytest.raises(TimingError):
        show(bench, 0)
    spoilt = [speed_hz for _, speed_hz in bench.device.frames if speed_hz < 2e6]
    assert (len(spoilt) <= 1, bench.chain.milliamps) == (True, 0)


def drop_during_the_next_frame(bench, idle_hz, transfers=None):
    count = itertools.count()

    def drop(data):
        if bench.kernel.idle_core_hz and next(count) == transfers:
            bench.kernel.idle_core_hz, bench.kernel.before_transfer = None, lambda _: None
        elif any(data):
            bench.kernel.idle_core_hz = idle_hz

    bench.kernel.before_transfer = drop


@pytest.mark.parametrize("leds", [5, 300])
@pytest.mark.parametrize(("core_hz", "idle_hz"), CLOCKS[:3:2])
def test_a_frame_during_which_the_clock_drops_is_blanked(make, leds, core_hz, idle_hz):
    bench = make(core_hz=core_hz, leds=leds)
    bench.driver.open()
    drop_during_the_next_frame(bench, idle_hz)
    with pytest.raises(TimingError):
        show(bench, 0)
    assert (bench.chain.most_milliamps, bench.chain.milliamps) == (60 * leds, 0)


def test_a_frame_in_a_short_dip_is_sent_again_and_the_next_is_still_probed(make):
    bench = make()
    bench.driver.open()
    drop_during_the_next_frame(bench, IDLE_PI_4, transfers=4)
    assert show(bench, 0.02)
    bench.kernel.idle_core_hz, bench.chain.most_milliamps = IDLE_PI_4, 0
    with pytest.raises(TimingError):
        show(bench, 0)
    assert bench.chain.most_milliamps < LIMIT


def test_it_recovers_once_the_rate_has_stayed_right_and_waits_longer_after_a_relapse(make):
    bench, waits = make(), []
    for _ in range(2):
        bench.kernel.idle_core_hz = IDLE_PI_4
        with pytest.raises(TimingError):
            bench.reopen()
        bench.kernel.idle_core_hz, began = None, bench.now
        for _ in range(100):
            bench.now += 1
            try:
                bench.reopen()
                break
            except TimingError:
                continue
        waits.append(round(bench.now - began))
        assert show(bench, 0.02)
    assert waits == [10, 20]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("leds", [5, 300])
@pytest.mark.parametrize("busy", [*BUSY, "heavy jitter"])
def test_a_busy_machine_keeps_a_good_chain_online(make, busy, leds, seed):
    bench = make(leds=leds)
    bench.delay = delays(busy, seed)
    bench.driver.open()
    shown = 0
    for frame in range(60):
        shown += show(bench, 0.01 + frame % 2 / 50)
        bench.now += 0.8 if frame % 20 == 0 else 0.005
    assert shown == 60


@pytest.mark.parametrize("leds", [5, 300])
@pytest.mark.parametrize("busy", ["idle", *BUSY, "heavy jitter"])
def test_where_the_clock_is_pinned_a_busy_machine_spends_little_on_probes(make, pi, busy, leds):
    bench = make(leds=leds)
    bench.delay = delays(busy)
    bench.driver.open()
    bench.device.transfers.clear()
    for frame in range(500):
        assert show(bench, 0.01 + frame % 2 / 50)
        bench.now += 0.01
    assert len(bench.device.transfers) < 2 * 500


def test_on_an_idle_machine_a_frame_costs_one_short_probe(make):
    bench = make()
    bench.driver.open()
    bench.device.transfers.clear()
    show(bench, 0.02)
    assert [len(data) for data, _ in bench.device.transfers] == [384, 3832]


class SilentLeds:
    def __init__(self):
        self.now = 1000.0

    def transfer(self, data, speed_hz):
        self.now += len(data) * 8 / speed_hz + 100e-6
        return b"\xff" * len(data)


@pytest.mark.parametrize("invert", [False, True])
@pytest.mark.parametrize(("core_hz", "real_hz"), [(500e6, IDLE_PI_4), (250e6, 400e6)])
def test_iseled_gets_no_command_at_a_slow_or_a_fast_rate(
    tmp_path, monkeypatch, invert, core_hz, real_hz
):
    kernel, leds = Kernel(tmp_path, core_hz=core_hz).patch(monkeypatch.setattr), SilentLeds()
    kernel.idle_core_hz = real_hz
    device = kernel.attach("spidev0.0", leds)
    monkeypatch.setattr(time, "monotonic", lambda: leds.now)
    config = chain_config("brightek-3023", spi={"device": str(device.path), "invert": invert})
    with pytest.raises(TimingError, match="which ISELED would misread"):
        build_driver(config, tmp_path)[0].open()
    assert {byte for data, _ in device.transfers for byte in data} == {0 if invert else 0xFF}


def test_the_python_api_raises_with_the_cure(pi, monkeypatch):
    pi.become(PI_4, "dtparam=spi=on")
    device = Kernel(pi.root).patch(monkeypatch.setattr).attach("spidev0.0", TolerantStrip(9))
    with pytest.raises(BusError, match="add core_freq_min=500"):
        open_chain("ws2812b", device.path, 9)
    with open_chain("ws2812b", device.path, 9, timing_check="measure") as chain:
        chain.show("blue")
        assert device.chain.milliamps == 9 * 20
