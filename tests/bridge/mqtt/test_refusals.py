"""Requests that must not be carried out."""

import json

RED = json.dumps({"light": "strip", "color": "red"}).encode()


def test_a_retained_request_is_ignored(bench):
    bench.api.handle("ledchain/den/request/set", RED, True)
    assert "retained commands are ignored" in bench.history("/error")[0]["error"]
    assert not bench.history("response/set")


def test_a_bridge_that_stands_by_takes_no_request(bench):
    bench.publish(
        "presence", {"instance": "elder", "host": "pi", "uptime_seconds": 1, "taken": True}
    )
    bench.api.handle("ledchain/den/request/set", RED)
    assert not bench.history("response/set")
    assert not bench.daemon.store.saved.lights["left"].on


def test_a_list_that_is_too_long_is_refused(bench):
    assert "2 to 64 items" in bench.reply("gradient", light="left", colors=["red"] * 65)["error"]


def test_real_leds_take_no_simulated_fault(bench):
    real = bench.path.read_text().replace("virtual: {}", f"spi: {bench.path.parent}/spidev")
    bench.path.write_text(real)
    bench.reply("reload")
    assert "not a virtual chain" in bench.reply("fault", chain="strip", fault="cut")["error"]


def test_a_refusal_quotes_letters_as_they_were_typed_and_escapes_the_unprintable(bench):
    for name in ("Café", "a\u2028b"):
        bench.publish("light/left/set", {"preset": name})
    quoted = [error["error"].split()[2] for error in bench.history("error")]
    assert quoted == ['"Café":', '"a\\u2028b":']
