"""Transfer sizes and modes, over the stand-in for the kernel. tests/board has the real one."""

import pytest

from ledchain.hardware.buses import spi
from ledchain.hardware.buses.spi import SpiBus
from ledchain.hardware.drivers.factory import build_driver
from ledchain.util.errors import BusError
from ledchain.wire.virtual.iseled import VirtualIseledChain
from tests.support.cli import ledchain
from tests.support.rig import chain_config
from tests.support.spidev import Kernel


class Loop:
    def transfer(self, data, speed_hz):
        return data


def opened(kernel):
    bus = SpiBus(str(kernel.attach("spidev0.0", Loop()).path), 2_000_000)
    bus.open()
    return bus


@pytest.mark.parametrize(
    ("bufsiz", "largest"), [(4096, 4096), (5000, 4992), (65_532, 65_408), (65_536, 65_532)]
)
def test_the_largest_transfer_is_the_largest_that_the_kernel_takes(
    tmp_path, monkeypatch, bufsiz, largest
):
    bus = opened(Kernel(tmp_path, bufsiz).patch(monkeypatch.setattr))
    assert bus.max_transfer_bytes == len(bus.transfer(bytes(largest), 2_000_000)) == largest
    with pytest.raises(BusError, match="bufsiz"):
        bus.transfer(bytes(largest + 1), 2_000_000)


def test_a_bufsiz_that_allows_no_transfer_is_named(tmp_path, monkeypatch):
    with pytest.raises(BusError, match="bufsiz is too small"):
        opened(Kernel(tmp_path, 100).patch(monkeypatch.setattr))


def test_a_ws2801_frame_must_fit_after_rounding(tmp_path, monkeypatch):
    device = Kernel(tmp_path, 4200).patch(monkeypatch.setattr).attach("spidev0.0", Loop())
    driver, _ = build_driver(
        chain_config("ws2801", 1400, spi={"device": str(device.path)}), tmp_path
    )
    with pytest.raises(BusError, match=f"allows 4096: add spidev.bufsiz={spi.ADVISED_BUFSIZ}"):
        driver.open()


@pytest.mark.parametrize("bufsiz", [4096, 65_532, 65_536])
@pytest.mark.parametrize("leds", ["auto", 445])
def test_an_iseled_chain_is_recorded_at_every_bufsiz(tmp_path, monkeypatch, bufsiz, leds):
    config = tmp_path / "config.yaml"
    config.write_text(
        f"state_dir: state\nchains: {{dash: {{part: everlight-el3534, leds: {leds}, "
        f"spi: {{device: {tmp_path}/spidev0.0, readback: true}}}}}}"
    )
    chain = VirtualIseledChain(chain_config("everlight-el3534", 445))
    Kernel(tmp_path, bufsiz).patch(monkeypatch.setattr).attach("spidev0.0", chain)
    result = ledchain("decode", tmp_path / "first.txt", "--record", "dash", "--config", config)
    assert result.status == 0
    assert "reply    LED 445" in result.output


@pytest.mark.parametrize(("modes", "chosen"), [((0, 1, 2, 3), 1), ((0, 2), 0)])
def test_iseled_uses_mode_1_where_the_controller_has_it(tmp_path, monkeypatch, modes, chosen):
    kernel = Kernel(tmp_path).patch(monkeypatch.setattr)
    kernel.modes = modes
    device = kernel.attach("spidev0.0", Loop())
    config = chain_config("brightek-3023", spi={"device": str(device.path)})
    build_driver(config, tmp_path)[0].open()
    assert device.mode == chosen
