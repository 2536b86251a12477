"""`start_channel` in the config, and the DDP port that it lets chains share."""

import json

import pytest

from ledchain.config.loader import parse_config
from ledchain.util.errors import ConfigError


def realtimes(*sections):
    chain = {"part": "apa102", "leds": 150, "virtual": {}}
    chains = {id: chain | {"realtime": each} for id, each in zip("ab", sections, strict=False)}
    return [each.realtime for each in parse_config(json.dumps({"chains": chains})).chains]


def test_it_is_read():
    (found,) = realtimes({"ddp": {"start_channel": 451}, "e131": {"start_channel": 4}})
    assert (found.ddp.start_channel, found.e131.start_channel) == (451, 4)


@pytest.mark.parametrize(
    ("section", "why"),
    [
        ({"ddp": {"start_channel": 0}}, "channels count from 1"),
        ({"e131": {"start_channel": 511}}, "within the first universe"),
    ],
)
def test_a_channel_that_does_not_exist(section, why):
    with pytest.raises(ConfigError, match=why):
        realtimes(section)


def test_ddp_chains_share_a_port_from_different_channels_on_one_address():
    first, second = realtimes({"ddp": {}}, {"ddp": {"start_channel": 451}})
    assert first.ddp.port == second.ddp.port
    for other in ({"start_channel": 1}, {"start_channel": 451, "bind": "0.0.0.0"}):
        with pytest.raises(ConfigError, match="uses port 4048 too"):
            realtimes({"ddp": {}}, {"ddp": other})
