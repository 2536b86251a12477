"""`ledchain decode`"""

import numpy as np
import pytest
from click.testing import CliRunner

from ledchain.cli.decode import command
from ledchain.config.loader import load_config
from ledchain.util.errors import ConfigError
from ledchain.wire.virtual.iseled import VirtualIseledChain
from tests.support import iseled_line as line
from tests.support.spidev import Kernel

FRAMES = [
    (line.command(8, 0, 0), 2e6),
    (line.reply(2, 0x16D), 1.5e6),
    (line.flipped(line.reply(1, 0x153), 30), 2.4e6),
]
RECORDING = line.record(FRAMES)


@pytest.fixture
def decode(tmp_path):
    def run(content, *options):
        if content is not None:
            (tmp_path / "capture").write_bytes(content)
        arguments = [str(word) for word in (tmp_path / "capture", *options)]
        result = CliRunner().invoke(command, arguments, catch_exceptions=False)
        return [" ".join(text.split()) for text in result.output.splitlines()]

    return run


def test_frames_are_listed_with_their_times_and_rates(decode):
    read, reply, damaged, total, _ = decode(RECORDING)
    assert read == "10.1 µs READ address 0 data 0x000000 2.00 Mbit/s"
    assert reply.endswith("reply LED 2 data 0x16d 1.50 Mbit/s")
    assert damaged.endswith("µs damaged")
    assert total == "Commands: 1, replies: 1, damaged: 1"


@pytest.mark.parametrize(
    "text",
    [
        RECORDING.hex().encode(),
        f"# from the küche\r\n{RECORDING.hex(' ').upper()}\r\n".encode("utf-16"),
        f"# küche\n{RECORDING.hex(' ', 4)}".encode("cp1252"),
        ",\n".join(f"0x{byte:02x}" for byte in RECORDING).encode("utf-8-sig"),
    ],
)
def test_text_gives_the_same_as_raw_bytes(decode, text):
    assert decode(text) == decode(RECORDING)


def test_raw_bytes_that_start_like_utf_16_are_still_raw(decode):
    assert decode(b"\xff\xfe" + RECORDING + b"\xff" * (len(RECORDING) % 2))[3].startswith(
        "Commands: 1, replies: 1"
    )


def test_a_logic_analysers_capture_of_mosi(decode):
    samples = np.unpackbits(np.frombuffer(line.record(FRAMES[:1], 24e6), np.uint8))
    raw = (~(samples << 3)).tobytes()
    assert "READ address 0" in decode(raw, "--sample-hz", 24_000_000, "--channel", 3, "--invert")[0]


def test_written_bytes_decode_at_one_sample_a_bit(decode):
    text = b"fc 00 05 68 42 10 84 21 08 4f ff ff\nfc 00 05 62 42 27 bd 21 08 48 cb ff"
    assert decode(text, "--sample-hz", 2_000_000) == [
        "3.0 µs RESET address 0 data 0x000000 2.00 Mbit/s no CRC",
        "51.0 µs SET_RGB address 1 data 0xff0000 2.00 Mbit/s",
        "Commands: 2, replies: 0, damaged: 0",
    ]


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (bytes(400), "idles low"),
        (b"\xff" * 400, "never moves"),
        (line.record(FRAMES[:1]), "No LED replies"),
    ],
)
def test_a_faulty_circuit_gets_advice(decode, content, advice):
    assert advice in decode(content)[-1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "cannot be read"),
        (b"", "no samples"),
        (b"# only this", "no samples"),
        (b"ff ff\nff f", "line 2: expected bytes"),
        (b"time,level\n0.1,1", "line 1: expected bytes"),
        (b"# sample_hz: 8 MHz\nff", "line 1: expected a rate"),
    ],
)
def test_a_bad_file_is_named(decode, content, cause):
    with pytest.raises(ConfigError, match=cause):
        decode(content)


def test_recording_uses_published_commands_and_keeps_the_capture(decode, tmp_path, monkeypatch):
    config = tmp_path / "config.yaml"
    config.write_text(
        f"state_dir: state\nchains: {{dash: {{part: brightek-3023, leds: 3, spi: "
        f"{{device: {tmp_path}/spidev0.0, invert: true, speed_hz: 1800000}}}}}}"
    )
    chain = VirtualIseledChain(load_config(config).chains[0])
    Kernel(tmp_path).patch(monkeypatch.setattr).attach("spidev0.0", chain)
    assert "name one of the ISELED chains: dash" in decode(None, "--record", "x", "-c", config)[-1]

    listed = decode(None, "--record", "dash", "--config", config)
    assert listed[-1] == "Commands: 2, replies: 6, damaged: 0"
    assert f"LED 1 data 0x{chain.leds.raw_temperature()[0]:03x}" in listed[-2]
    assert not chain.leds.status[1:].any()
    assert decode(None) == listed
    assert "exists" in decode(None, "--record", "dash", "--config", config)[-1]
