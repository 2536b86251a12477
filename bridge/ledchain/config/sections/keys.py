"""Hints for misplaced keys, and for other products' keys.

A hint says "did you mean" only if our key means the same. Otherwise it explains what our key takes.
"""

from ledchain.config.model import (
    ChainConfig,
    Config,
    MqttConfig,
    RealtimeConfig,
    SerialConfig,
    SpiConfig,
)
from ledchain.config.settings import keys_of

CHAIN_KEYS, MQTT_KEYS, TOP_KEYS = keys_of(ChainConfig), keys_of(MqttConfig), keys_of(Config)


def _hints(advice_by_keys: dict[str, str]) -> dict[str, str]:
    """Expand a table whose keys are space-separated lists of config keys."""
    return {key: advice for keys, advice in advice_by_keys.items() for key in keys.split()}


_TOPICS = _hints(
    {"topic topic_prefix base_topic prefix": "topics are always ledchain/<id>, by the bridge's id"}
)
_REVERSE = "reverse reversed reverse_order flip flipped backwards direction"
LINE_HINTS = _hints(
    {
        "pin gpio_pin bcm line": (
            "did you mean gpio? It is the GPIO number, not the pin's place on the header, "
            "as in `gpio: 17` for pin 11"
        ),
        "invert inverted": "did you mean active_low?",
    }
)
TOP_HINTS = {
    **dict.fromkeys(MQTT_KEYS, "indent it under mqtt"),
    **dict.fromkeys(CHAIN_KEYS, "indent it under a chain in chains"),
    **_TOPICS,
}
MQTT_HINTS = _TOPICS | _hints(
    {
        "broker server url uri address ip hostname": "did you mean host?",
        "user login": "did you mean username?",
        "pass passwd pwd": "did you mean password?",
        "ssl": "did you mean tls?",
        "ca cert key": "it belongs under tls",
        "client_id": "the client is named after the bridge's id",
    }
)
CHAIN_HINTS = _hints(
    {
        " ".join(keys_of(SpiConfig)): "it belongs under spi",
        " ".join(keys_of(SerialConfig)): "it belongs under serial",
        " ".join(keys_of(RealtimeConfig)): "it belongs under realtime",
        "device": "it belongs under spi or serial",
        "host ip wled start_channel": "a board on the network is a bus, as in `ddp: {host: NAME}`",
        "port pin gpio": "name the device, as in `spi: /dev/spidev0.0` or `serial: /dev/ttyACM0`",
        "count num_leds led_count pixels length": "leds is the number of LEDs, as in `leds: 60`",
        "type chip chipset model led_type": "part is the kind of LED, as in `part: apa102`",
        "order rgb_order": "did you mean color_order?",
        "white white_temp white_temperature kelvin cct": (
            "white_kelvin is the colour of an RGBW part's white die, as in `white_kelvin: 3000`"
        ),
        "rgbw is_rgbw": "RGBW LEDs are a part of their own: `part: sk6812-rgbw`",
        "voltage": "did you mean volts?",
        _REVERSE: (
            "a segment whose range starts high runs backwards, "
            "as in `segments: {all: 60-1}` for 60 LEDs"
        ),
        "relay relay_pin plug": (
            "a relay belongs to a supply, as in `supplies: {main: {relay: 17}}`, "
            "which the chain names with `supply: main`"
        ),
        "fade": "transition is the default fade, as in `transition: 500ms`",
        "current amps limit max_current current_limit max_power max_watts power_limit": (
            "the limit is a current, as in `max_milliamps: 3A`"
        ),
    }
)
SERIAL_HINTS = _hints(
    {
        "port path": "name the device, as in `device: /dev/ttyACM0`",
        "baudrate baud_rate speed": "did you mean baud?",
        "protocol": "did you mean framing?",
    }
)
DDP_HINTS = _hints(
    {
        "ip address name hostname url device": "did you mean host?",
        "start offset channel start_led first_led": (
            "start_channel counts channels from 1, as in `start_channel: 301` after 100 RGB LEDs"
        ),
        "bind allow": "this ddp sends to a board. To receive DDP, it belongs under realtime",
    }
)
SEGMENT_HINTS = _hints(
    {
        "start stop end from to first last count length range pixels": (
            "leds gives the first and the last LED, counted from 1, as in `leds: 31-60`"
        ),
        _REVERSE: "a range that starts high runs backwards, as in `leds: 30-1`",
    }
)
ZONE_HINTS = _hints(
    {
        "members segments chains entities": "did you mean lights?",
        "leds": "a zone has no LEDs of its own: it joins lights, as in `lights: [left, right]`",
        _REVERSE: (
            "list its lights in the other order, and turn a segment round by its range, "
            "as in `leds: 30-1`"
        ),
    }
)
RELAY_HINTS = LINE_HINTS | _hints(
    {
        "command_topic mqtt_topic": "did you mean topic?",
        "on on_payload": "did you mean payload_on?",
        "off off_payload": "did you mean payload_off?",
    }
)
