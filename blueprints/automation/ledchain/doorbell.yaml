blueprint:
  name: Doorbell notification (ledchain)
  description: >-
    Flashes or pulses lights when the doorbell rings. Afterwards they show what they did before,
    and a light that was off is off again.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    doorbell:
      name: Doorbell
      description: An event entity, a button, or a binary sensor that turns on when it rings.
      selector:
        entity:
          filter:
            domain: [binary_sensor, button, event, input_button]
    lights:
      name: Lights
      selector:
        target:
          entity:
            integration: ledchain
            domain: light
    color:
      name: Color
      default: [0, 90, 255]
      selector:
        color_rgb:
    style:
      name: Style
      default: pulse
      selector:
        select:
          options:
            - { value: pulse, label: Pulse }
            - { value: flash, label: Flash }
    seconds:
      name: Duration
      default: 6
      selector:
        number:
          min: 1
          max: 60
          unit_of_measurement: s

mode: restart

# The state of an event or a button is the time of its last use. A change from `unavailable` is not
# a ring.
triggers:
  - trigger: state
    entity_id: !input doorbell
    not_from: unavailable
    not_to: [unavailable, unknown, "off"]

conditions:
  - "{{ trigger.from_state is not none }}"

actions:
  - action: ledchain.notify
    target: !input lights
    data:
      style: !input style
      color: !input color
      seconds: !input seconds
