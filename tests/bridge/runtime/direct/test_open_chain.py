"""The Python API, on LEDs that decode the wire behind the stand-in for the kernel."""

import errno
import re
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

import ledchain
from ledchain import BusError, ConfigError, RefusedError, open_chain
from ledchain.admin.install import versions
from ledchain.parts import PARTS
from ledchain.runtime.direct.feed import FedChain
from ledchain.runtime.direct.settings import chain_config
from ledchain.wire.virtual.clocked import VirtualClockedChain
from ledchain.wire.virtual.iseled import VirtualIseledChain
from tests.support import cli
from tests.support.controller import Controller
from tests.support.driver_bench import iseled_config
from tests.support.processes import ROOT, eventually
from tests.support.spidev import Kernel

ISELED = "everlight-el3534"
PAGE = (ROOT / "docs/python.md").read_text()
FIRST, LIMITED, TEMPERATURES, ON_SIGTERM, EFFECT = re.findall(
    r"```python\n(.*?)```", PAGE, re.DOTALL
)


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    return Kernel(tmp_path).patch(monkeypatch.setattr)


@pytest.fixture
def strip(kernel):
    return kernel.attach("spidev0.0", VirtualClockedChain(PARTS["apa102"], 4))


@pytest.fixture
def iseled(kernel):
    config, _ = chain_config(ISELED, "virtual", {"leds": 30})
    return kernel.attach("spidev0.0", VirtualIseledChain(config))


@pytest.fixture
def iseled_circuit(kernel):
    """A chain behind the inverting transistor of docs/iseled.md."""
    return kernel.attach("spidev0.0", VirtualIseledChain(iseled_config(30)))


@contextmanager
def process_with(device, tmp_path, name="ledchain", verb="run"):
    """A process that is called as a bridge is, and has the device open."""
    (script := tmp_path / name).write_text("import sys\nf = open(sys.argv[2])\nprint()\ninput()")
    command = [sys.executable, "-uS", script, verb, device]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        yield process
        process.kill()


def test_importing_the_package_loads_nothing_else():
    code = "import sys; known = {*sys.modules}; import ledchain; print(*{*sys.modules} - known)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "ledchain\n"


def test_the_page_names_all_of_it():
    methods = {name for name in vars(ledchain.LedChain) if not name.startswith("_")}
    assert {*ledchain.__all__, *methods} <= set(re.findall(r"`(\w+)", PAGE))
    assert all(getattr(ledchain, name).__doc__ for name in ledchain.__all__)
    assert not hasattr(ledchain, "open")


def test_the_five_lines_light_iseled_and_read_its_health(iseled_circuit):
    iseled, seen = iseled_circuit, []

    def look(health):
        seen.append((health, eventually(lambda: iseled.chain.duty().tolist()[-1][0])))

    assert len(FIRST.splitlines()) == 5
    exec(FIRST.replace("/dev/spidev0.0", str(iseled.path)), {"print": look})
    ((health, red),) = seen
    assert (health["problem"], health["leds_found"]) == (None, 30)
    assert red > 0.5
    assert not iseled.chain.duty().any()


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_readmes_example_runs_by_the_commands_given(page, iseled_circuit, tmp_path, capsys):
    readme = (ROOT / "README.md").read_text()
    name, code = re.search(r"Save this as `(.*?)`.*?```python\n(.*?)```", readme, re.S).groups()
    commands = re.search(r"```sh\n([^`]*python[^`]*)```", (ROOT / page).read_text())[1]
    device, done = iseled_circuit, []

    def press_enter(_):
        eventually(lambda: device.chain.duty()[:, 0].min() > 0.5)
        done.append("lit")

    with process_with(device.path, tmp_path) as service:
        actions = {
            "sudo systemctl stop ledchain": lambda: (service.kill(), service.wait()),
            f"sudo {versions.PYTHON} {name}": lambda: exec(
                code.replace("/dev/spidev0.0", str(device.path)), {"input": press_enter}
            ),
            "sudo systemctl start ledchain": lambda: done.append("started"),
        }
        for command in commands.splitlines():
            actions[command]()
    assert done == ["lit", "started"]
    assert "'leds_found': 30" in capsys.readouterr().out
    assert not device.chain.duty().any()


def test_the_other_examples_run(capsys, tmp_path):
    exec(LIMITED, {})
    milliamps = re.fullmatch(r"about (\d+) mA, limited: True\n", capsys.readouterr().out)[1]
    assert 450 < int(milliamps) <= 500
    exec(TEMPERATURES, {})
    assert capsys.readouterr().out.splitlines() == [f"LED {n}: 21 °C" for n in range(1, 31)]
    (path := tmp_path / "coals.py").write_text(EFFECT)
    outcome = cli.ledchain("effects", path, "--leds", 20)
    assert outcome.status == 0
    assert len(set(re.findall(r"38;2;([\d;]+)m", outcome.output))) > 20


@pytest.mark.parametrize(
    "colors",
    [
        ["red", "#00ff00", (0, 0, 255), "black"],
        np.array([[255, 0, 0], [0, 255, 0], [0, 0, 255], [0, 0, 0]], np.uint8),
        bytes.fromhex("ff0000 00ff00 0000ff 000000"),
        memoryview(bytes.fromhex("ff0000 00ff00 0000ff 000000")),
        np.array(["red", "lime", "blue", "black"]),
        [{"h": np.float32(0), "s": np.int64(100)}, "lime", "blue", "black"],
    ],
)
def test_a_frame_is_on_the_leds_when_show_returns(strip, colors):
    with open_chain("apa102", strip.path, 4, white_balance=(1, 1, 1)) as chain:
        for _ in range(20):
            chain.show(colors)
            assert strip.chain.duty().tolist() == np.eye(4, 3).tolist()
            chain.show_linear([0.2, 0, 0])
            assert strip.chain.duty() == pytest.approx(np.tile([0.2, 0, 0], (4, 1)), abs=0.005)


def test_the_limit_holds_on_the_wire(strip):
    part = PARTS["apa102"]
    with open_chain("apa102", strip.path, 4, max_milliamps="50mA", stay_lit=True) as chain:
        chain.show("white")
        assert chain.health()["limited"]
    assert 40 < (strip.chain.duty() @ part.milliamps).sum() + 4 * part.idle_milliamps <= 50
    with pytest.raises(RefusedError, match="has been closed"):
        chain.show("red")


def test_a_bad_frame_is_refused_and_changes_nothing(strip):
    with open_chain("apa102", strip.path, 4) as chain:
        chain.show("red")
        before = strip.chain.duty().tolist()
        for show, frame, message in [
            (chain.show, "ornage", "did you mean \"orange\"|did you mean 'orange'"),
            (chain.show, ["red"] * 3, r"each of the 4 LEDs.*\(3, 3\)"),
            (chain.show, [(1, 2, 3), (1, 2)], "lengths differ"),
            (chain.show, (1.0, 0.5, 0.0), "show_linear"),
            (chain.show, (256, 0, 0), "from 0 to 256"),
            (chain.show, (-1, 0, 0), "from -1 to 0"),
            (chain.show, b"abc", "expected 12 bytes"),
            (chain.show, None, "in numbers"),
            (chain.show_linear, (255, 0, 0), "from 0 to 1"),
            (chain.show_linear, (0, np.nan, 0), "nan"),
        ]:
            with pytest.raises(RefusedError, match=message):
                show(frame)
        with pytest.raises(RefusedError, match=r"^readings needs an ISELED"):
            chain.readings()
        assert strip.chain.duty().tolist() == before


@pytest.mark.parametrize(
    ("part", "settings", "message"),
    [
        ("apa120", {}, "^part: .*apa102"),
        ("apa102", {"max_miliamps": 5}, "^max_miliamps: .*did you mean max_milliamps"),
        ("apa102", {"max_milliamps": 1}, "^max_milliamps: .*allow at least"),
        ("apa102", {"speed_hz": 5}, "^speed_hz: "),
        ("apa102", {"sped_hz": 5}, "^sped_hz: .*did you mean speed_hz"),
        ("apa102", {"level": 5}, "^level: (?!.*segments).*max_milliamps.*speed_hz"),
        ("apa102", {"state_dir": __file__}, "^state_dir: .* cannot be used as a folder"),
        (None, {}, "^part: is missing"),
        ("apa102", {"segments": {"a": "1-2"}}, "^segments: is for a bridge"),
        (ISELED, {"profile": "virtual"}, "real LEDs must never get them"),
    ],
)
def test_settings_get_the_config_files_checks(strip, part, settings, message):
    with pytest.raises(ConfigError, match=message):
        open_chain(part, strip.path, 4, **settings)
    assert not strip.transfers


def test_a_setting_outside_the_datasheet_warns():
    with pytest.warns(UserWarning, match="volts is 12"):
        open_chain(ISELED, "virtual", 4, volts=12).close()


def test_iseled_is_supervised_while_the_program_does_nothing(iseled, tmp_path):
    settings = {"readback": True, "health_seconds": 0.05, "state_dir": tmp_path / "kept"}
    with open_chain(ISELED, iseled.path, "auto", **settings) as chain:
        assert chain.calibrate(20) == chain.leds == 30
    with open_chain(ISELED, iseled.path, "auto", **settings) as chain:
        chain.show("white")
        full = eventually(lambda: iseled.chain.duty()[0].sum())
        iseled.chain.inject("hot_led", {"led": 7, "celsius": 120})
        eventually(lambda: 0 < iseled.chain.duty()[0].sum() < 0.95 * full)
        eventually(lambda: chain.health()["temperature"]["hottest_led"] == 7)
        iseled.chain.inject("cut", {"after": 12})
        eventually(lambda: chain.health()["problem"] == "cut")
        assert chain.rescan(shortened=True) == 12
        eventually(lambda: chain.leds == 12)
        chain.show(["red"] * 12)


def test_a_failing_device_raises_and_recovers(strip, tmp_path):
    with pytest.raises(BusError, match="does not exist: turn SPI on"):
        open_chain("apa102", tmp_path / "spidev9.9", 4)
    with open_chain("apa102", strip.path, 4) as chain:
        strip.error = errno.EIO
        with pytest.raises(BusError, match="Input/output error"):
            chain.show("red")
        assert chain.health()["problem"] == "bus_error"
        strip.error = 0
        eventually(lambda: chain.health()["problem"] is None)
        assert strip.chain.duty()[:, 0].all()


def test_a_serial_controller_gets_frames_and_one_user(tmp_path):
    board = Controller(tmp_path / "ttyACM0")
    board.plug()
    try:
        with open_chain("ws2812b", board.path, 2, reset_seconds=0) as chain:
            chain.show(["red", "black"])
            eventually(lambda: board.frames and any(board.frames[-1][2]))
            with pytest.raises(BusError, match="another program is using"):
                open_chain("ws2812b", board.path, 2)
    finally:
        board.unplug()


def test_a_device_in_use_is_refused_before_anything_is_sent(strip, kernel, tmp_path):
    (link := tmp_path / "leds").symlink_to(strip.path)
    for name, who in (("ledchain", "a bridge"), ("other", "another program")):
        with (
            process_with(strip.path, tmp_path, name) as process,
            pytest.raises(BusError, match=rf"{who} \(process {process.pid}\) is using"),
        ):
            open_chain("apa102", link, 4, beside_bridge=True)
    assert not strip.transfers
    other = kernel.attach("spidev1.0", None)
    with (
        process_with(other.path, tmp_path),
        open_chain("apa102", strip.path, 4),
        pytest.raises(BusError, match="already open"),
    ):
        open_chain("apa102", link, 4)


def test_another_users_bridge_counts_unless_said_otherwise(strip, tmp_path, monkeypatch):
    real_iterdir = Path.iterdir
    with process_with(strip.path, tmp_path) as process:

        def iterdir(path):
            if path == Path(f"/proc/{process.pid}/fd"):
                raise PermissionError
            return real_iterdir(path)

        monkeypatch.setattr(Path, "iterdir", iterdir)
        with pytest.raises(BusError, match=r"runs as another user.*beside_bridge"):
            open_chain("apa102", strip.path, 4)
        open_chain("apa102", strip.path, 4, beside_bridge=True).close()


def test_a_bridge_that_starts_later_gets_the_device(strip, tmp_path, recwarn):
    with open_chain("apa102", strip.path, 4) as chain:
        chain.show("red")
        with process_with(strip.path, tmp_path):
            eventually(lambda: any("a bridge" in str(x.message) for x in recwarn))
            with pytest.raises(BusError, match="has been closed, because a bridge"):
                chain.show("blue")
    assert strip.chain.duty()[:, 0].all()  # no dark frame went over the bridge's


def test_a_bad_device_is_explained(tmp_path):
    with pytest.raises(ConfigError, match=r"^device: expected a path"):
        open_chain("apa102", None, 4)
    with pytest.raises(ConfigError, match=r"spi0\.0 is taken for a serial port"):
        open_chain(ISELED, tmp_path / "spi0.0", 4)


def test_a_virtual_bus_takes_its_own_keys():
    config, _ = chain_config(ISELED, "virtual", {"leds": 4, "reset": "without_crc"})
    assert config.bus.variant.reset == "without_crc"


def test_virtual_duty_is_what_the_dies_show(strip):
    with open_chain("apa102", "virtual", 4, white_balance=(1, 1, 0.5)) as chain:
        assert not chain.virtual_duty().any()
        chain.show(color for color in ("red", "lime", "blue", "black"))
        assert chain.virtual_duty() == pytest.approx(np.eye(4, 3) * (1, 1, 0.5), abs=0.005)
    with open_chain("sk6812-rgbw", "virtual", 2) as chain:
        chain.show("white")
        assert chain.virtual_duty()[:, 3].all()
    with open_chain("apa102", strip.path, 4) as chain, pytest.raises(RefusedError, match="virtual"):
        chain.virtual_duty()


def test_numpy_numbers_are_taken_and_other_objects_refused():
    with open_chain(ISELED, "virtual", 4) as chain:
        assert chain.calibrate(np.float32(21)) == chain.rescan(shortened=np.False_) == 4
        with pytest.raises(RefusedError, match="celsius must be a number"):
            chain.calibrate(object())
        assert chain.health()["errors"]["bus"] == 0


def test_editing_a_health_report_changes_no_reading():
    with open_chain(ISELED, "virtual", 4, health_seconds=60) as chain:
        chain.health()["temperature"]["max"] = 999
        assert chain.health()["temperature"]["max"] is None


def test_a_rescan_returns_with_the_new_length(iseled, monkeypatch):
    with open_chain(ISELED, iseled.path, "auto", readback=True) as chain:
        arrange = FedChain._arrange
        monkeypatch.setattr(FedChain, "_arrange", lambda *x: (time.sleep(0.1), arrange(*x)))
        iseled.chain.inject("cut", {"after": 12})
        assert chain.rescan(shortened=True) == chain.leds == 12


def test_a_signal_handler_may_show_while_show_waits(strip, monkeypatch):
    main, transfer, handled = threading.get_ident(), strip.chain.transfer, threading.Event()

    def interrupt(*arguments):
        if not handled.is_set():
            signal.pthread_kill(main, signal.SIGUSR1)
            handled.wait()
        return transfer(*arguments)

    with open_chain("apa102", strip.path, 4) as chain:
        before = signal.signal(signal.SIGUSR1, lambda *_: (handled.set(), chain.show("blue")))
        try:
            monkeypatch.setattr(strip.chain, "transfer", interrupt)
            chain.show("red")
        finally:
            signal.signal(signal.SIGUSR1, before)
        assert strip.chain.duty().any(axis=0).tolist() == [False, False, True]


def test_many_threads_share_a_chain_until_one_closes_it(iseled):
    chain, calls = open_chain(ISELED, iseled.path, 30, readback=True), []

    def repeat(call):
        while True:
            calls.append(call())

    with ThreadPoolExecutor(32) as pool:
        work = [chain.readings] * 28 + [lambda: chain.show("red")] * 4
        running = [pool.submit(repeat, call) for call in work]
        try:
            eventually(lambda: len(calls) > 200)
        finally:
            chain.close()
    assert {repr(x.exception()) for x in running} == {"RefusedError('the chain has been closed')"}
    assert not iseled.chain.duty().any()


def test_a_second_close_also_waits_for_the_dark(strip, monkeypatch):
    chain, transfer = open_chain("apa102", strip.path, 4), strip.chain.transfer
    chain.show("red")
    closing = threading.Event()

    def slowly(*arguments):
        closing.set()
        time.sleep(0.2)
        return transfer(*arguments)

    monkeypatch.setattr(strip.chain, "transfer", slowly)
    threading.Thread(target=chain.close).start()
    closing.wait()
    chain.close()
    assert not strip.chain.duty().any()


def test_the_app_counts_as_a_bridge(strip, tmp_path):
    with process_with(strip.path, tmp_path, verb="app"), pytest.raises(BusError, match="a bridge"):
        open_chain("apa102", strip.path, 4)


@pytest.mark.parametrize("ending", ["", f"{ON_SIGTERM}signal.raise_signal(signal.SIGTERM)"])
def test_the_leds_go_dark_when_the_program_ends(ending):
    program = f"""
import atexit, ledchain
atexit.register(lambda: print(wire.duty().any()))
chain = ledchain.open_chain("apa102", "virtual", 2)
wire = chain._chain.virtual
chain.show("red")
print(wire.duty().any())
{ending}"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "True\nFalse\n"


def test_a_chain_that_counts_no_leds_is_not_opened(iseled):
    iseled.chain.inject("cut", {"after": 0})
    for _ in range(2):  # the first attempt has released the device
        with pytest.raises(BusError, match="no LED answers"):
            open_chain(ISELED, iseled.path, "auto", readback=True)


def test_a_frame_is_copied(strip):
    frame = np.full((4, 3), 0.1, np.float32)
    with open_chain("apa102", strip.path, 4, stay_lit=True) as chain:
        chain.show_linear(frame)
        frame[:] = 1
    assert 0 < strip.chain.duty().max() < 0.2  # closing has sent the frame again
