"""Chains that need the largest transfers, with a bufsiz that is no multiple of 128.

No LED answers on the board, so an ISELED chain is listened to for as long as any could be.
Its SPI is far too slow for ISELED, so the timing check is off.
"""

import json
import re

from ledchain.hardware.drivers.iseled.capture_file import read_recording
from tests.support.board_install import CONFIG
from tests.support.board_service import config_with

BUFSIZ = "spidev.bufsiz=65532"
ISELED = config_with(
    "dash: {part: everlight-el3534, leds: 4079,"
    " spi: {device: /dev/spidev0.0, invert: true, readback: true, timing_check: off}}"
)


def test_a_clocked_frame_longer_than_one_transfer_arrives_whole(board, service):
    board.ensure(BUFSIZ)
    start = len(board.pins.spi_bytes())
    service.start(config_with("strip: {part: sk9822, leds: 17000, spi: {device: /dev/spidev0.0}}"))
    service.set("strip", "#ff0000")
    health = service.wait("chain/strip/health", lambda h: h["problem"] or h["milliamps"] > 100_000)
    assert (health["problem"], health["errors"]["bus"]) == (None, 0), health
    service.wait_for_leds((17_000, (255, 0, 0)), since=start)


def test_the_service_listens_to_a_long_iseled_chain_without_a_bus_error(board, service):
    board.ensure(BUFSIZ, log_pins=False)
    service.start(ISELED)
    health = service.wait("chain/dash/health", lambda health: health["problem"])
    assert (health["problem"], health["errors"]["bus"]) == ("no_response", 0), health
    assert service.show("NRestarts") == "0"


def test_decode_records_a_long_iseled_chain(board, installation):
    board.ensure(BUFSIZ, log_pins=False)
    board.write(CONFIG, ISELED)
    output = board.run("sudo ledchain decode first.txt --record dash")
    assert "Commands: 0, replies: 0" in output
    assert max(map(len, read_recording(board.shared / "first.txt").windows)) == 65_408


def test_selftest_finds_that_miso_is_not_connected_and_decode_reads_its_report(board, installation):
    board.ensure(BUFSIZ, log_pins=False)
    board.write(CONFIG, ISELED)
    status, output = board.attempt("sudo ledchain selftest dash --report report.json")
    print(output)
    assert status == 1
    assert re.search(r"^Problems: [1-9]", output, re.MULTILINE)
    report = json.loads(board.run("cat report.json"))
    verdicts = {result["step"]: result["verdict"] for result in report["results"]}
    # A bus error would have ended it before the last step.
    assert (verdicts["echo"], verdicts["second INIT"]) == ("problem", "skipped")
    listing = board.run("ledchain decode report.json")
    assert all(result["text"] in listing for result in report["results"])
