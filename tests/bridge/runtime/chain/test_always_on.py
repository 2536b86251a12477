"""A chain without a supply has power like any other, and does no work for a budget."""

from ledchain.light.state import Command
from ledchain.runtime.chain.chain import Chain, moment
from ledchain.runtime.chain.output import Output
from ledchain.runtime.light_index import LightIndex
from tests.support.rig import chain_config


def test_no_frame_is_measured_for_a_budget(tmp_path, monkeypatch):
    measured = []
    monkeypatch.setattr(Output, "demand", lambda *given: measured.append(given) or 0.0)
    chain = Chain(chain_config("apa102", 1), tmp_path, lambda _: None, lambda: None)
    chain.start()
    try:
        red = Command(power="on", rgb=(255, 0, 0))
        LightIndex([chain], ()).light("strip").command(red, now := moment(), 0)
        chain.worker.caught_up().result(10)
        assert chain.virtual.duty().tolist() == [[1, 0, 0]]
        assert not measured
        assert chain.worker.outlet is None
        assert chain.has_power()
        assert chain.light_time(now) == now
    finally:
        chain.stop()
