"""A relay starts from the lights as `power_on` leaves them."""

import pytest

from ledchain.config.loader import load_config
from ledchain.config.model import PlugConfig, RelayConfig, SupplyConfig
from ledchain.runtime.daemon import Daemon
from ledchain.runtime.supplies.relay import Consumer, Relay
from ledchain.runtime.supplies.switches import PlugMessages
from tests.support.processes import eventually
from tests.support.supplies import QUICK_RELAY, on_supply, relay_pin


def test_the_pin_is_taken_as_on_without_a_pulse(bench):
    on_supply(bench, {"relay": QUICK_RELAY}, a={"power_on": "on"})
    bench.daemon = Daemon(load_config(bench.path))
    bench.daemon.supplies.start()  # its thread may well run before the chain's
    eventually(lambda: relay_pin(bench).driven)
    assert relay_pin(bench).driven == [1]


@pytest.mark.parametrize(("before", "power_on"), [("OFF", "on"), ("ON", "off")])
def test_after_a_crash_the_budget_trusts_no_saved_light(bench, before, power_on):
    on_supply(bench, {"max_milliamps": 400}, a={"power_on": power_on}).start().send(
        "a", state=before
    )
    bench.stop()
    (bench.folder / "den.supplies.json").unlink()
    bench.daemon = Daemon(load_config(bench.path))
    share = bench.daemon.chains["a"].worker.outlet.share
    assert (share.held, share.consumption.demand > 0) == (400, power_on == "on")


def test_a_plug_that_an_earlier_run_has_cut_gets_its_time_though_the_broker_is_late():
    plug = RelayConfig(switch=PlugConfig(topic="cmnd/plug/POWER"), on_seconds=2)
    config = SupplyConfig(id="main", name="Main", relay=plug)
    relay = Relay(config, PlugMessages(lambda: None), lambda: None)
    relay.add(consumer := Consumer(False, lambda: None, lambda: None))
    relay.phase = "off"
    relay.step(0)
    relay.need(consumer, True)
    phases = [relay.step(now) and relay.phase for now in (1, 2.9, 3)]
    assert phases == ["starting", "starting", "on"]
