from ledchain.runtime.chain.meter import Meter


def test_energy_adds_up_and_stands_still_while_offline():
    meter = Meter()
    meter.drawing(2000, 5.0, now=0)
    meter.drawing(1000, 5.0, now=1800)
    assert meter.read(3600)["watt_hours"] == 7.5
    meter.drawing(None, 5.0, now=3600)
    assert meter.read(9000) == {
        "milliamps": None,
        "watts": None,
        "watt_hours": 7.5,
        "limited": False,
        "fps": 0,
    }


def test_limited_does_not_flap_during_an_effect_but_clears_at_rest():
    meter = Meter()
    meter.drawing(100, 5.0, now=0)
    for frame in range(300):
        meter.frame(frame / 60, sent=True, moving=True, limited=frame == 0)
    assert (meter.read(299 / 60)["limited"], meter.read(299 / 60)["fps"]) == (True, 60)
    meter.frame(5, sent=True, moving=False, limited=False)
    assert (meter.read(5)["limited"], meter.read(5)["fps"]) == (False, 0)


def test_power_follows_a_new_voltage():
    meter = Meter()
    meter.drawing(1000, 5.0, now=0)
    meter.drawing(1000, 12.0, now=1)
    assert meter.read(1)["watts"] == 12
