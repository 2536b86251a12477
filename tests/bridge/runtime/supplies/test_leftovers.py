"""What a crash or an edit leaves lit or switched. Ten white APA102 draw 600 + 10 mA."""

import errno
import json

import pytest

from ledchain.runtime.supplies import record
from tests.support.supplies import QUICK_RELAY, draws, on_supply, relay_pin

LIMIT = {"max_milliamps": 420}
WHITE = {"state": "ON", "color": "#ffffff", "brightness": 255}
TOPIC = "cmnd/plug/POWER"
PLUG = {"topic": TOPIC, "on_seconds": 0.01, "off_seconds": 600}
GPIO = QUICK_RELAY | {"off_seconds": 600}
NONE, OTHER = {"supplies": {}}, {"supply": None}


def lit_then_offline(bench, supply=LIMIT):
    on_supply(bench, supply, a={}, b={}).start().send("a", **WHITE)
    draws(bench, a=410)
    bench.devices["a"].error = errno.EIO
    bench.send("a", state="OFF")
    bench.reports("chain/a/health", problem="bus_error")


def starved(bench):
    """Turn `b` on, and return why it stays dark."""
    bench.send("b", **WHITE)
    detail = bench.reports("chain/b/health", problem="limit_too_low")["problems"][0]["detail"]
    assert max(bench.mains.sums) <= 420
    return detail


def recorded(bench):
    chains = json.loads((bench.folder / "den.supplies-in-use.json").read_text())["chains"]
    return {each["id"]: each["milliamps"] for each in chains}


def test_a_chain_that_was_never_lit_takes_nothing_after_a_crash_until_it_has_been(bench):
    on_supply(bench, LIMIT, a={}, b={}).devices["a"].error = errno.EIO
    bench.start().send("b", **WHITE)
    bench.until(lambda: recorded(bench)["a"] == 0)
    bench.kill()
    bench.start().send("b", **WHITE)
    draws(bench, b=410)
    bench.until(lambda: recorded(bench)["a"] == 0)
    bench.devices["a"].error = None
    bench.send("a", **WHITE)
    bench.until(lambda: bench.leds["a"].milliamps() > 100)
    assert recorded(bench)["a"] == 420


def test_without_a_record_a_missing_chain_counts_as_its_saved_state(bench):
    on_supply(bench, LIMIT, a={}, b={}).devices["a"].error = errno.EIO
    bench.start().send("b", **WHITE)
    bench.stop()
    (bench.folder / "den.supplies-in-use.json").unlink()
    (bench.folder / "den.supplies.json").write_text('{"version": 1, "milliamps": {"b": 400}}')
    bench.start().send("b", **WHITE)
    draws(bench, b=410)
    bench.reports("chain/a/health", problem="bus_error")
    assert bench.leds["b"].milliamps() > 400


def test_a_relays_former_pin_is_not_driven_if_it_is_now_an_input(bench):
    on_supply(bench, {"relay": QUICK_RELAY}, a={}).start().stop()
    config, driven = bench.read_config(), list(relay_pin(bench).driven)
    config["inputs"] = {"door": {"kind": "button", "gpio": QUICK_RELAY["gpio"]}}
    config["supplies"]["main"]["relay"]["gpio"] = 27
    bench.write_config(config)
    bench.start().stop()
    assert relay_pin(bench).driven == driven


def test_a_power_strips_socket_that_leaves_with_its_chain_is_switched_off(bench):
    def socket(number):
        return {"relay": PLUG | {"payload_on": f"on{number}", "payload_off": f"off{number}"}}

    on_supply(bench, {"supplies": {"main": socket(1)}}, a={}).start().send("a", **WHITE)
    bench.until(lambda: b"on1" in bench.payloads(TOPIC))
    on_supply(bench, {"supplies": {"two": socket(2)}}, b={"supply": "two"}).restart()
    bench.until(lambda: [x for x in bench.payloads(TOPIC) if b"1" in x][-1] == b"off1")


def test_after_a_crash_a_missing_chain_is_taken_at_its_worst(bench):
    on_supply(bench, LIMIT, a={}, b={}).start()
    bench.restart()
    bench.send("a", **WHITE)
    draws(bench, a=410)
    bench.kill()
    (bench.folder / "den.state.json").write_text('{"version": 1}')  # the command was not saved
    bench.devices["a"].error = errno.EIO
    for _ in range(2):
        bench.restart()
        assert "Bring that chain back, or make sure" in starved(bench)
    bench.devices["a"].error = 0
    draws(bench, a=10, b=410)
    assert max(bench.mains.sums) <= 420


def test_the_worst_of_a_chain_is_within_its_own_limit(bench):
    on_supply(bench, LIMIT, a={"max_milliamps": 100}, b={}).start().kill()
    bench.devices["a"].error = errno.EIO
    bench.start().send("b", **WHITE)
    draws(bench, b=310)


@pytest.mark.parametrize(("lights", "crash"), [("ab", False), ("a", True), ("b", True)])
def test_healthy_chains_do_not_blink_at_a_start(bench, lights, crash):
    on_supply(bench, LIMIT, a={}, b={}).start()
    for light in lights:
        bench.send(light, **WHITE)
    drawn = dict.fromkeys(lights, 10 + 400 / len(lights))
    draws(bench, **drawn)
    bench.stop()
    if crash:
        (bench.folder / "den.supplies.json").unlink()
    before = {light: bench.take_frames(light)[-1].sum() for light in lights}
    bench.start()
    for light in lights:
        bench.until(lambda light=light: bench.leds[light].shown)
        assert min(x.sum() for x in bench.take_frames(light)) > 0.97 * before[light]


@pytest.mark.parametrize("apply", ["reload", "restart"])
@pytest.mark.parametrize("edit", ["none", "rename", "move", "remove"])
def test_an_offline_chains_reserve_outlasts_edits_and_restarts(bench, edit, apply):
    lit_then_offline(bench)
    config = bench.read_config()
    if edit in ("rename", "remove"):
        chain = config["chains"].pop("a")
        config["chains"] |= {"c": chain} if edit == "rename" else {}
    if edit == "move":
        config["supplies"] = {"new": LIMIT}
        for chain in config["chains"].values():
            chain["supply"] = "new"
    bench.path.write_text(json.dumps(config))  # `write_config` would wire up new LEDs
    bench.ask("reload") if apply == "reload" else bench.restart()
    starved(bench)
    bench.restart()
    starved(bench)
    assert ("current_reserved" in bench.problems()) == (edit == "remove")


def test_a_lit_chain_that_is_removed_while_stopped_is_counted_until_it_returns(bench):
    on_supply(bench, LIMIT, a={}, b={}).start().send("a", **WHITE)
    bench.stop()
    on_supply(bench, LIMIT, b={}).start()
    assert "a (no longer in the config)" in starved(bench)
    on_supply(bench, LIMIT, a={}, b={}).reload()
    draws(bench, a=210, b=210)
    bench.until(lambda: not bench.problems())


@pytest.mark.parametrize("apply", ["reload", "restart"])
@pytest.mark.parametrize("chains", ["ab", "b"])
def test_running_once_without_the_limit_ends_a_reserve(bench, chains, apply):
    lit_then_offline(bench)
    for supply in (LIMIT, {"name": "Main"}, LIMIT):
        getattr(on_supply(bench, supply, **{id_: {} for id_ in chains}), apply)()
    bench.send("b", **WHITE)
    draws(bench, b=420 if chains == "b" else 410)


def test_a_cut_ends_the_reserve_of_a_removed_chain(bench):
    lit_then_offline(bench, LIMIT | {"relay": GPIO})
    on_supply(bench, LIMIT | {"relay": GPIO}, b={}).reload()
    assert "until its relay has cut the power" in starved(bench)
    on_supply(bench, LIMIT | {"relay": QUICK_RELAY}, b={}).reload()
    bench.send("b", state="OFF")
    bench.until(lambda: relay_pin(bench).driven[-1] == 0 and not bench.problems())
    bench.send("b", **WHITE)
    draws(bench, b=420)


def test_the_end_of_a_chain_that_was_shortened_while_stopped_is_turned_off(bench):
    on_supply(bench, LIMIT, a={}).start().send("a", **WHITE)
    bench.stop()
    on_supply(bench, LIMIT, a={"leds": 4}).start()
    bench.until(lambda: bench.lit("a") == "####......")


def is_on(bench, relay):
    if relay is PLUG:
        return bench.payloads(TOPIC)[-1:] == [b"ON"]
    return relay_pin(bench).driven[-1:] == [1]


@pytest.mark.parametrize("relay", [PLUG, GPIO], ids=["plug", "gpio"])
@pytest.mark.parametrize("how", ["reload", "stop", "kill", "no broker"])
def test_a_supply_that_is_removed_with_its_lit_chain_is_switched_off(bench, relay, how):
    on_supply(bench, {"relay": relay}, a={}, b=OTHER).start().send("a", **WHITE)
    draws(bench, a=610)
    assert is_on(bench, relay)
    if how in ("stop", "kill"):
        getattr(bench, how)()
    on_supply(bench, NONE, b=OTHER)
    if how == "no broker":
        bench.api.disconnected()
        bench.daemon.reload()
    bench.reload() if how == "reload" else bench.restart()
    bench.until(lambda: not is_on(bench, relay))
    bench.until(lambda: not (bench.folder / "den.supplies-in-use.json").exists())


@pytest.mark.parametrize("relay", [PLUG, GPIO], ids=["plug", "gpio"])
@pytest.mark.parametrize("supply", [LIMIT, {"relay": PLUG | {"topic": "cmnd/new/POWER"}}])
def test_a_relay_that_leaves_its_chains_while_stopped_is_switched_on(bench, relay, supply):
    on_supply(bench, {"relay": relay}, a={}).start().reports("supply/main", powered=False)
    bench.stop()
    on_supply(bench, supply, a={}).start()
    bench.until(lambda: is_on(bench, relay))


def test_a_plug_that_returns_before_the_broker_is_not_switched_off(bench):
    on_supply(bench, {"relay": PLUG}, a={}, b=OTHER).start().send("a", **WHITE)
    draws(bench, a=610)
    count = len(bench.sent)
    bench.api.disconnected()
    on_supply(bench, NONE, b=OTHER).daemon.reload()
    bench.until(lambda: not bench.leds["a"].duty().any())
    on_supply(bench, {"relay": PLUG}, a={}, b=OTHER).daemon.reload()
    draws(bench, a=610)
    bench.connect()
    bench.reports("supply/main", powered=True)
    assert set(bench.payloads(TOPIC, count)) == {b"ON"}


def test_a_former_relays_pin_is_left_alone_after_a_reboot(bench, monkeypatch):
    on_supply(bench, {"relay": GPIO}, a={"power_on": "on"}, b=OTHER).start().stop()
    (bench.folder / "boot").write_text("another")
    monkeypatch.setattr(record, "_BOOT_ID", bench.folder / "boot")
    on_supply(bench, NONE, b=OTHER).start().stop()
    assert relay_pin(bench).driven == [1]


@pytest.mark.parametrize("relay", [PLUG, GPIO], ids=["plug", "gpio"])
@pytest.mark.parametrize("state", ["ON", "OFF"])
def test_winding_down_leaves_the_switch_as_reported(bench, relay, state):
    on_supply(bench, {"relay": relay}, a={}).start().send("a", **WHITE)
    draws(bench, a=610)
    bench.send("a", state=state, transition=600)
    bench.daemon.supplies.wind_down()
    bench.api.tick()
    bench.stop()
    assert is_on(bench, relay) == (state == "ON") == bench.history("supply/main")[-1]["powered"]


def test_the_end_of_a_shortened_controllers_chain_stays_reserved(bench, controller):
    serial = {"serial": {"device": str(controller.plug().path), "reset_seconds": 0}}
    on_supply(bench, LIMIT, a=serial).start().send("a", **WHITE)
    bench.until(lambda: controller.pixels and any(controller.pixels))
    bench.stop()
    on_supply(bench, LIMIT, a=serial | {"leds": 8}).start()
    assert "keeps 120 mA" in bench.problems()["current_reserved"]


def test_a_saved_current_that_cannot_be_deleted_is_not_trusted(bench, monkeypatch):
    def fail(_folder):
        raise OSError(errno.EROFS, "Read-only file system")

    on_supply(bench, LIMIT, a={}, b={}).start().stop()
    monkeypatch.setattr("ledchain.runtime.chain.supplies.sync_folder", fail)
    bench.devices["a"].error = errno.EIO
    assert "a (offline)" in starved(bench.start())
