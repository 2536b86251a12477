"""Which password `status` and `set` log in with."""

import pytest

from ledchain.admin.client.login import load_as_bridge
from ledchain.board.system import System


@pytest.mark.parametrize(
    ("login", "assigned", "password"),
    [
        ("username: den", "a b", "a b"),
        ("username: den", r"'a\"b'", r"a\"b"),
        ("username: den", r'"a\"b\n"', r'a"b\n'),
        ("username: den", r"a\ b", "a b"),
        ("username: den", "old\nLEDCHAIN_MQTT_PASSWORD=new\n#LEDCHAIN_MQTT_PASSWORD=no", "new"),
        ("username: den", "''", None),
        ("username: den, password: own", "other", "own"),
        ("", "other", None),
    ],
)
def test_the_services_password_is_read_as_systemd_reads_it(tmp_path, login, assigned, password):
    for folder in ("etc/default", "etc/ledchain"):
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "etc/default/ledchain").write_text(f"LEDCHAIN_MQTT_PASSWORD={assigned}\n")
    path = tmp_path / "etc/ledchain/config.yaml"
    path.write_text(f"mqtt: {{{login}}}\nchains: {{a: {{part: apa102, leds: 1, virtual: true}}}}")
    assert load_as_bridge(path, System(tmp_path), pytest.fail).mqtt.password == password
