"""A smart plug, seen from its topic."""

from ledchain.config.model import PlugConfig
from ledchain.runtime.supplies.switches import Plug, PlugMessages
from tests.support.supplies import on_supply

TOPIC = "cmnd/plug/POWER"
PLUG = {"relay": {"topic": TOPIC, "on_seconds": 0.01, "off_seconds": 0.05}}


def test_on_is_repeated_while_it_holds_and_off_is_not():
    messages, sent = PlugMessages(lambda: None), []
    plug = Plug(PlugConfig(topic=TOPIC), messages, lambda: None)
    for now in range(200):
        plug.keep(now < 70, now)
        messages.deliver(lambda _, payload, now=now: sent.append((now, payload)))
    assert sent == [(0, b"ON"), (5, b"ON"), (35, b"ON"), (65, b"ON"), (70, b"OFF")]


def test_turning_a_second_light_on_switches_a_plug_back_on_and_nothing_is_retained(stepped):
    on_supply(stepped, PLUG, a={}, b={}).start().send("a", state="ON")
    stepped.reports("chain/a/health", powered=True)
    stepped.until(lambda: stepped.leds["a"].duty().any())
    count = len(stepped.payloads(TOPIC))
    stepped.send("b", state="ON")
    assert stepped.payloads(TOPIC)[count:] == [b"ON"]
    assert TOPIC not in stepped.retained


def test_without_a_broker_the_leds_are_driven_and_the_plug_gets_only_the_last_word(stepped):
    on_supply(stepped, PLUG, a={}).start(broker=False)
    stepped.until(lambda: PlugConfig(topic=TOPIC) in stepped.daemon.supplies.plug_messages)
    stepped.send("a", state="ON")
    stepped.wait(0.02)  # its `on_seconds`, and no wait for the plug
    assert stepped.leds["a"].duty().any()
    assert not stepped.payloads(TOPIC)
    stepped.connect()
    assert set(stepped.payloads(TOPIC)) == {b"ON"}


def test_a_new_connection_repeats_what_the_last_may_have_lost(bench):
    on_supply(bench, PLUG, a={}).start()
    bench.until(lambda: len(bench.payloads(TOPIC)) == 2)
    bench.api.disconnected()
    bench.connect()
    assert bench.until(lambda: bench.payloads(TOPIC)[2:]) == [b"OFF"]


def test_leds_that_power_on_turns_off_go_dark_though_the_plug_cannot_be_reached(stepped):
    on_supply(stepped, PLUG, a={"power_on": "off"}).start().send("a", state="ON")
    stepped.until(lambda: stepped.leds["a"].duty().any())
    stepped.stop()
    assert stepped.leds["a"].duty().any()
    stepped.start(broker=False)
    stepped.wait(3)  # beyond the wait for a switch
    stepped.until(lambda: not stepped.leds["a"].duty().any())


def test_a_plug_that_leaves_the_config_is_switched_on(bench):
    on_supply(bench, PLUG, a={}).start()
    bench.until(lambda: bench.payloads(TOPIC) == [b"OFF", b"OFF"])  # again with the first report
    on_supply(bench, {"supplies": {}}, a={"supply": None}).reload()
    bench.until(lambda: bench.payloads(TOPIC)[-1] == b"ON")
