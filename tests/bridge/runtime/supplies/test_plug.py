"""A smart plug, seen from its topic."""

from ledchain.config.model import PlugConfig
from ledchain.runtime.supplies.switches import Plug, PlugMessages

TOPIC = "cmnd/plug/POWER"
PLUG = {"relay": {"topic": TOPIC, "on_seconds": 0.01, "off_seconds": 0.05}}


def test_on_is_repeated_while_it_holds_and_off_is_not():
    messages, sent = PlugMessages(lambda: None), []
    plug = Plug(PlugConfig(topic=TOPIC), messages, lambda: None)
    for now in range(200):
        plug.keep(now < 70, now)
        messages.deliver(lambda _, payload, now=now: sent.append((now, payload)))
    assert sent == [(0, b"ON"), (5, b"ON"), (35, b"ON"), (65, b"ON"), (70, b"OFF")]


def test_turning_a_second_light_on_switches_a_plug_back_on_and_nothing_is_retained(bench):
    bench.write(PLUG, a={}, b={}).start().set("a", state="ON")
    bench.wait("chain/a/health", powered=True)
    bench.until(lambda: bench.leds["a"].duty().any())
    bench.daemon.supplies.by_id["main"].relay._switch._repeat_at = float("inf")
    count = len(bench.history(TOPIC))
    bench.set("b", state="ON")
    assert bench.until(lambda: bench.history(TOPIC)[count:]) == [b"ON"]
    assert TOPIC not in bench.retained


def test_without_a_broker_the_leds_are_driven_and_the_plug_gets_only_the_last_word(
    bench, monkeypatch
):
    monkeypatch.setattr(
        "ledchain.runtime.supplies.relay._SWITCH_TIMEOUT_SECONDS", 600
    )  # it does not wait
    bench.write(PLUG, a={}).start(broker=False)
    bench.until(lambda: PlugConfig(topic=TOPIC) in bench.daemon.supplies.plug_messages)
    bench.set("a", state="ON")
    bench.until(lambda: bench.leds["a"].duty().any())
    assert not bench.history(TOPIC)
    bench.connect()
    assert set(bench.history(TOPIC)) == {b"ON"}


def test_a_new_connection_repeats_what_the_last_may_have_lost(bench):
    bench.write(PLUG, a={}).start()
    bench.until(lambda: len(bench.history(TOPIC)) == 2)
    bench.api.disconnected()
    bench.connect()
    assert bench.until(lambda: bench.history(TOPIC)[2:]) == [b"OFF"]


def test_leds_that_power_on_turns_off_go_dark_though_the_plug_cannot_be_reached(bench, monkeypatch):
    monkeypatch.setattr("ledchain.runtime.supplies.relay._SWITCH_TIMEOUT_SECONDS", 0.05)
    bench.write(PLUG, a={"power_on": "off"}).start().set("a", state="ON")
    bench.stop()
    assert bench.leds["a"].duty().any()
    bench.start(broker=False)
    bench.until(lambda: not bench.leds["a"].duty().any())


def test_a_plug_that_leaves_the_config_is_switched_on(bench):
    bench.write(PLUG, a={}).start()
    bench.until(lambda: bench.history(TOPIC) == [b"OFF", b"OFF"])  # again with the first report
    bench.reload({"supplies": {}}, a={"supply": None})
    bench.until(lambda: bench.history(TOPIC)[-1] == b"ON")
