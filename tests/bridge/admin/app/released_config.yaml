# Made from the app's options and the card's edits. For more, turn use_file on.
# memory: {"form": {"strip": {"part": "sk9822", "leds": "30", "max_milliamps": 9000, "initial_kelvin": 2700, "virtual": true}, "desk": {"part": "apa102", "leds": "60", "max_milliamps": 9000, "initial_kelvin": 2700, "virtual": true}}, "removed": {"desk": {"part": "apa102", "leds": "60", "max_milliamps": "9000", "initial_kelvin": "2700", "virtual": "true"}}, "cuts": {"strip": {"leds": 30, "whole": {"right": {"leds": "50-21, 11, 51"}, "tip": {"leds": "55-60"}}, "remainder": {"right": "30-21, 11"}}}, "zones": {"room": {"lights": ["left", "tip", "desk"]}, "end": {"lights": ["tip"]}}, "shortened": {"room": ["left"], "end": []}}
id: den  # set by the app
state_dir: /data/state  # set by the app
mqtt: {host: "127.0.0.1", port: 1884}  # set by the app
chains:
  strip:
    part: sk9822
    leds: 30
    max_milliamps: 9000
    initial_kelvin: 2700
    virtual: true
    segments:
      left:
        leds: 1-10
      right:
        leds: "30-21, 11"
zones:
  room:
    lights: [left]
  all:
    lights: [strip]
