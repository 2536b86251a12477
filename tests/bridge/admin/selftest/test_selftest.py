"""`ledchain selftest`: its verdicts on faulty set-ups, its report, and what it sends."""

import errno
import io
import json
import os
import random
import signal
import socket

import numpy as np
import pytest

from ledchain.admin.setup import unit
from ledchain.config.loader import load_config
from ledchain.config.model import Variant
from ledchain.storage.store import exclusive
from ledchain.wire.protocols.iseled.capture import Kind, decode
from ledchain.wire.protocols.iseled.frames import INIT, READ, RESET, SET_RGB
from tests.support.cli import ledchain
from tests.support.iseled_selftest import run_selftest, write_config
from tests.support.pi import PI_4, PiTree

STEPS = [
    *("idle level", "echo", "bit rate", "gaps", "rise time", "colours"),
    *("replies", "count", "clocks", "under load", "RESET", "second INIT", "flicker"),
]


@pytest.mark.parametrize(
    ("leds", "really", "bufsiz"),
    [(1, 1, 4096), (None, 27, 4096), (None, 600, 4096), (1500, 1500, 65536)],
)
def test_a_sound_chain_passes_every_step_and_is_left_dark(make_bench, leds, really, bufsiz):
    bench = make_bench(leds, really=really, bufsiz=bufsiz)
    result = run_selftest(bench, watched=True)
    assert {name: step.verdict for name, step in result.steps.items()} == dict.fromkeys(STEPS, "ok")
    assert result.steps["count"].text.startswith(f"{really} LED")
    assert result.status == 0
    assert not bench.chain.duty().any()
    assert result.path.stat().st_size < 300_000


def test_only_published_commands_are_sent_whatever_the_profile(make_bench):
    bench = make_bench(5, profile=True)
    bench.close()
    bench.device.transfers.clear()
    run_selftest(bench, profile=str(bench.config.iseled.profile))
    sent = set()
    for data, speed_hz in bench.device.transfers:
        samples = np.unpackbits(~np.frombuffer(data, np.uint8)).repeat(4)
        found = decode(np.packbits(samples).tobytes(), 4 * speed_hz)
        assert set(found.kind.tolist()) <= {Kind.COMMAND, Kind.COMMAND_WITHOUT_CRC}
        for instruction, address, word in zip(
            *(column.tolist() for column in found[3:]), strict=True
        ):
            sent.add(
                SET_RGB if instruction == SET_RGB and address <= 5 else (instruction, address, word)
            )
    assert sent == {SET_RGB, (RESET, 0, 0), (INIT, 1, 5), (READ, 0, 0)}


@pytest.mark.parametrize(("keys", "most"), [({"max_milliamps": 200}, 200), ({}, 120 + 250)])
def test_the_light_keeps_within_the_limit_or_a_small_one(make_bench, keys, most):
    bench = make_bench(100)
    drawn = bench.watch(lambda: bench.chain.leds.milliamps().sum())
    run_selftest(bench, watched=True, **keys)
    assert 0.8 * most < max(drawn) <= most


def stuck(level):
    return lambda bench: setattr(bench, "tamper", lambda heard: bytes([level]) * len(heard))


@pytest.mark.parametrize(
    ("spoil", "step", "said"),
    [
        (stuck(0), "idle level", "pull-up"),
        (stuck(0xFF), "echo", "transistor"),
        (lambda bench: setattr(bench.kernel, "dma", False), "gaps", "SPI0"),
        (lambda bench: setattr(bench.kernel, "idle_core_hz", 200e6), "bit rate", "0.8 Mbit/s"),
        (lambda bench: setattr(bench.chain, "rise_seconds", 200e-9), "rise time", "200 ns"),
        (lambda bench: bench.fault("cut", after=0), "replies", "switch the power off"),
        (lambda bench: bench.fault("cut", after=12), "count", "after LED 12"),
        (lambda bench: bench.fault("bit_errors", rate=0.001), "under load", "shorten the wires"),
    ],
)
def test_a_fault_is_the_first_problem_and_is_not_remembered_as_the_chains_nature(
    make_bench, spoil, step, said
):
    bench = make_bench()
    spoil(bench)
    result = run_selftest(bench)
    assert (result.status, result.problems[0]) == (1, step)
    assert said in result.steps[step].text + result.steps[step].advice
    assert all(result.steps[name].advice for name in result.problems)
    assert result.findings["replies_readable"] is not False
    assert result.findings["second_init"] in (None, "ignore")


def test_replies_that_a_faulty_line_spoils_are_not_held_against_the_chain(make_bench):
    bench = make_bench(variant=Variant(replies="unreadable"))
    bench.chain.rise_seconds = 150e-9
    result = run_selftest(bench)
    assert result.findings["replies_readable"] is None
    assert "the line first" in result.steps["replies"].advice


def test_while_the_rate_cannot_be_timed_no_command_is_sent(make_bench):
    bench, delays = make_bench(), random.Random(0)
    bench.close()
    bench.on_transfer = lambda: setattr(bench, "now", bench.now + delays.uniform(0, 0.05))
    bench.device.transfers.clear()
    assert run_selftest(bench).steps["bit rate"].verdict == "skipped"
    assert not bench.device.frames


def test_at_a_wrong_rate_no_command_is_sent(make_bench):
    bench = make_bench()
    bench.close()
    bench.kernel.idle_core_hz = 200e6
    bench.device.transfers.clear()
    result = run_selftest(bench)
    assert (result.problems, result.steps["echo"].verdict) == (["bit rate"], "skipped")
    assert bench.device.transfers
    assert not bench.device.frames


def test_a_wrong_invert_is_named(make_bench):
    bench = make_bench()
    spi = {"device": bench.config.bus.device, "readback": True}
    assert "change `invert`" in run_selftest(bench, spi=spi).steps["echo"].advice


def test_a_core_clock_that_moves_is_named(make_bench):
    bench = make_bench()
    began = bench.now
    bench.on_transfer = lambda: setattr(
        bench.kernel, "idle_core_hz", 400e6 if bench.now > began + 2.2 else None
    )
    assert "moves between 1.59 and 2.00 Mbit/s" in run_selftest(bench).steps["bit rate"].text


def test_it_uses_the_mode_in_which_a_pi_5_leaves_no_gaps(make_bench):
    bench = make_bench(core_hz=200_000_000)
    bench.kernel.gapless_modes = (1, 3)
    assert run_selftest(bench).status == 0


def test_an_init_word_without_crc_is_named(make_bench):
    assert "init_word" in run_selftest(make_bench(), init_word=1).steps["count"].advice


def test_the_slow_leds_are_named(make_bench):
    bench = make_bench(spread=0)
    bench.fault("slow_led", led=4, percent=10)
    bench.fault("slow_led", led=15, percent=28)
    text = run_selftest(bench).steps["clocks"].text
    assert [int(word.strip(",;")) for word in text.split()[8:21:5]] == [1, 4, 15]
    assert [int(word) for word in text.split()[4:17:5]] == pytest.approx([500, 556, 694], rel=0.04)
    assert "lengthens the pause" in text


def test_swapped_colours_give_the_order_to_set(make_bench):
    result = run_selftest(make_bench(color_order="GBR"), watched=True)
    assert result.steps["colours"].advice == "set `color_order: GBR`"


def test_the_person_is_asked_again_after_a_typo_and_dark_leds_are_a_finding(make_bench):
    result = run_selftest(make_bench(), "--ask", typed="drak\nDark\ndark\ndark\n")
    assert "SET_RGB may be wrong" in result.steps["colours"].advice


def test_an_interrupted_test_leaves_the_chain_dark_and_a_report(make_bench):
    bench = make_bench()
    result = run_selftest(bench, "--ask", typed="red\n")
    assert (result.status, list(result.steps)) == (1, STEPS[:5])
    assert not bench.chain.duty().any()


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGTERM])
def test_a_lost_terminal_leaves_the_chain_dark_and_a_report(make_bench, number):
    bench = make_bench()
    bench.on_transfer = lambda: bench.chain.duty().max() == 1 and signal.raise_signal(number)
    survive = signal.signal(number, signal.SIG_IGN)
    result = run_selftest(bench)
    signal.signal(number, survive)
    assert list(result.steps) == STEPS[:-2]
    assert not bench.chain.duty().any()
    assert "interrupted" in ledchain("decode", result.path).output
    assert not list(bench.state_dir.glob("*selftest*"))


@pytest.mark.parametrize(
    "options",
    [
        {"readback": False, "color_order": "GRB"},
        {"readback": False, "leds": 8, "really": 10},
        {"leds": None, "really": 20, "variant": Variant(replies="silent")},
    ],
)
def test_a_wrong_order_or_length_is_not_taken_for_the_chains_nature(make_bench, options):
    assert run_selftest(make_bench(**options), watched=True).findings["second_init"] == "ignore"


@pytest.mark.parametrize(("leds", "rate"), [(1, 0.003), (8, 0.0003), (8, 0.00003)])
def test_noise_is_not_taken_for_the_chains_nature(make_bench, leds, rate):
    bench = make_bench(leds)
    bench.fault("bit_errors", rate=rate)
    for _ in range(6):
        findings = run_selftest(bench, watched=True).findings
        assert findings["second_init"] in (None, "ignore")
        assert findings["reset"] in (None, "with_crc")


@pytest.mark.parametrize(
    ("leds", "damaged", "readback"),
    [(1, [1], True), (20, [1], True), (20, [20], False), (300, [137, 250], True)],
)
def test_the_first_led_with_damaged_memory_is_named(make_bench, leds, damaged, readback):
    bench = make_bench(leds, readback=readback)
    for led in damaged:
        bench.fault("damaged_memory", led=led)
    result = run_selftest(bench, watched=True)
    flicker = result.steps["flicker"]
    assert (result.status, flicker.verdict) == (1, "problem")
    assert flicker.text.startswith(f"LED {damaged[0]} flickers")
    assert "see the last step" in result.steps["colours"].advice
    assert not bench.chain.duty().any()


def test_the_search_for_a_flickering_led_keeps_the_others_within_the_limit(make_bench):
    bench = make_bench(100)
    bench.fault("damaged_memory", led=100)
    drawn = bench.watch(lambda: bench.chain.leds.milliamps()[:-1].sum())
    assert "LED 100" in run_selftest(bench, watched=True, max_milliamps=150).steps["flicker"].text
    assert max(drawn) <= 150


def test_no_number_is_given_to_a_flickering_led_whose_address_is_in_doubt(make_bench):
    bench = make_bench(variant=Variant(reset="neither"))
    bench.fault("damaged_memory", led=7)
    assert run_selftest(bench, watched=True).steps["flicker"].text.startswith("an LED flickers at")


UP_TO_FLICKER = "red\ngreen\nblue\n\ny\n"


@pytest.mark.parametrize(
    ("steady", "said"), [("nn", "while nothing is sent"), ("nyyy", "the answers disagree")]
)
def test_other_flicker_is_not_blamed_on_an_leds_memory(make_bench, steady, said):
    typed = UP_TO_FLICKER + "".join(f"\n{answer}\n" for answer in steady)
    flicker = run_selftest(make_bench(2), "--ask", typed=typed).steps["flicker"]
    assert (flicker.verdict, said in flicker.text) == ("problem", True)


def test_piped_answers_may_end_before_the_flicker_step(make_bench):
    bench = make_bench()
    result = run_selftest(bench, "--ask", typed=UP_TO_FLICKER)
    assert (result.status, result.steps["flicker"].verdict) == (0, "skipped")
    assert list(bench.state_dir.glob("*selftest*"))


def test_ctrl_c_at_the_flicker_step_still_interrupts(make_bench):
    class Keyboard(io.BytesIO):
        def read1(self, size=-1):
            return super().read1(size) or signal.raise_signal(signal.SIGINT)

    result = run_selftest(make_bench(), "--ask", typed=Keyboard(UP_TO_FLICKER.encode()))
    assert (result.status, list(result.steps)) == (1, STEPS[:-1])


def test_dark_leds_do_not_pass_for_steady(make_bench):
    bench = make_bench()
    bench.fault("cut", after=0)
    assert run_selftest(bench, watched=True).steps["flicker"].verdict == "skipped"


def test_a_limit_that_keeps_the_chain_dark_is_not_blamed_on_the_protocol(make_bench):
    result = run_selftest(make_bench(None, really=100), watched=True, max_milliamps=100)
    assert "max_milliamps is too low" in result.steps["colours"].text


def test_a_clock_that_only_looks_like_gaps_is_no_problem(make_bench):
    bench = make_bench()
    bench.kernel.idle_core_hz = 445e6
    assert run_selftest(bench).status == 0


def test_a_failing_device_is_a_verdict(make_bench):
    bench = make_bench()
    bench.device.error = errno.EIO
    result = run_selftest(bench)
    assert (result.status, result.problems) == (1, ["device"])


def test_the_report_has_no_secret_and_decode_reads_it(make_bench, tmp_path):
    pi = PiTree(tmp_path / "pi")
    top = "mqtt: {host: broker.example, username: alice, password: hunter2}"
    result = run_selftest(make_bench(3), "--root", pi.root, top=top, name="Bedroom")
    text = result.path.read_text()
    assert PI_4 in text
    private = ("hunter2", "alice", "broker", "my-den", "Bedroom", str(tmp_path))
    assert not [word for word in (*private, f'"{socket.gethostname()}"') if word in text]

    decoded = ledchain("decode", result.path).output
    assert all(line in decoded for line in result.output.splitlines() if line.startswith("ok"))
    init = decoded.split("Capture: INIT\n")[1].split("\n\n")[0].splitlines()
    assert [line.split()[2:5:2] for line in init] == [["INIT", "1"], *(["reply", n] for n in "321")]
    result.path.write_text(text, encoding="utf-16", newline="\r\n")
    assert ledchain("decode", result.path).output == decoded


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"version": 1}', "no report"),
        ('{"ledchain_selftest": 2}', "newer ledchain"),
        ('{"ledchain_selftest": 1, "setup": {', "damaged"),
        (
            '{"ledchain_selftest": 1, "setup": {}, "captures": '
            '[{"label": "", "sample_hz": 8000000, "samples": "fff"}]}',
            "half a byte",
        ),
    ],
)
def test_a_bad_report_is_named(tmp_path, text, cause):
    (tmp_path / "report").write_text(text)
    result = ledchain("decode", tmp_path / "report")
    assert (result.status, cause in result.output) == (2, True)


def test_a_report_cannot_steer_the_terminal(tmp_path):
    result = {"verdict": "ok", "text": "\x1b]0;title\x07"}
    (tmp_path / "r").write_text(
        json.dumps({"ledchain_selftest": 1, "setup": {}, "results": [result]})
    )
    assert "?]0;title?" in ledchain("decode", tmp_path / "r").output


def test_it_refuses_before_touching_the_chain(make_bench, tmp_path):
    bench = make_bench()
    bench.close()
    bench.device.transfers.clear()
    config = write_config(bench)

    def selftest(report, *chain):
        return ledchain("selftest", *chain, "-c", config, "--report", tmp_path / report).output

    assert "config.yaml exists" in selftest("config.yaml")
    assert "cannot be written" in selftest("no/folder")
    assert "name one of the ISELED chains: dash" in selftest("new", "shelf")
    with exclusive(load_config(config)):
        assert "already running" in selftest("new")
    assert not bench.device.transfers
    assert not (tmp_path / "new").exists()


def test_a_later_run_keeps_what_it_cannot_settle(make_bench):
    bench = make_bench()
    run_selftest(bench)
    run_selftest(bench, max_milliamps=60)
    saved = json.loads((bench.state_dir / "my-den.selftest-dash.json").read_text())
    assert saved["second_init"] == "ignore"


@pytest.mark.skipif(os.geteuid() != 0, reason="needs root to give files away")
def test_under_sudo_the_findings_go_to_the_services_folder_and_user(tmp_path, monkeypatch):
    pi = PiTree(tmp_path)
    config = pi.write(
        "config.yaml", "{id: den, chains: {dash: {part: brightek-3023, leds: 3, virtual: }}}"
    )
    pi.write("etc/systemd/system/ledchain.service", f'ExecStart=:python run --config "{config}"')
    folder = tmp_path / "var"
    folder.mkdir()
    os.chown(folder, 4321, 4321)
    monkeypatch.setattr(unit, "STATE_DIR", folder)
    monkeypatch.chdir(tmp_path)
    assert ledchain("selftest", "-c", config, "--root", tmp_path).status == 0
    assert (folder / "den.selftest-dash.virtual.json").stat().st_uid == 4321
    assert len(list(tmp_path.glob("ledchain-selftest-*.json"))) == 1
