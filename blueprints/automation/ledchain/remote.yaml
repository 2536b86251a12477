blueprint:
  name: Remote with hold-to-dim (ledchain)
  description: >-
    Switches and dims lights with a remote. While a button is held the light changes smoothly, and
    it stops where it is when the button is released. For each thing that your remote can do, add
    its trigger: a device trigger with ZHA or Zigbee2MQTT, or "Event received" for an event entity.
    Leave the others empty. The triggers must not contain templates.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    lights:
      name: Lights
      selector:
        target:
          entity:
            integration: ledchain
            domain: light
    switching:
      name: Switching
      input:
        press_on:
          name: Turn on
          description: Also ends a timer, such as a motion light's, so that the light stays on.
          default: []
          selector:
            trigger:
        press_off:
          name: Turn off
          default: []
          selector:
            trigger:
        press_toggle:
          name: Toggle
          default: []
          selector:
            trigger:
    holding:
      name: Hold to dim
      input:
        hold_brighter:
          name: Hold for brighter
          description: Also turns on a light that is off, from its lowest level.
          default: []
          selector:
            trigger:
        hold_dimmer:
          name: Hold for dimmer
          description: Stops at the lowest brightness, and never turns the light off.
          default: []
          selector:
            trigger:
        release:
          name: Release
          description: Add the release of each hold button. Many remotes have one shared release.
          default: []
          selector:
            trigger:
        seconds:
          name: Time from lowest to highest
          default: 4
          selector:
            number:
              min: 1
              max: 30
              step: 0.5
              unit_of_measurement: s
    white:
      name: Hold for a warmer or cooler white
      collapsed: true
      input:
        hold_warmer:
          name: Hold for warmer
          default: []
          selector:
            trigger:
        hold_cooler:
          name: Hold for cooler
          default: []
          selector:
            trigger:
    steps:
      name: Steps
      collapsed: true
      input:
        press_brighter:
          name: One step brighter
          default: []
          selector:
            trigger:
        press_dimmer:
          name: One step dimmer
          default: []
          selector:
            trigger:
        step:
          name: Size of a step
          default: 10
          selector:
            number:
              min: 1
              max: 50
              unit_of_measurement: "%"

# Queued, so that a release never runs before its hold. A repeated hold continues the same move.
mode: queued
max: 25

triggers:
  - triggers: !input press_on
  - triggers: !input press_off
  - triggers: !input press_toggle
  - triggers: !input hold_brighter
  - triggers: !input hold_dimmer
  - triggers: !input hold_warmer
  - triggers: !input hold_cooler
  - triggers: !input release
  - triggers: !input press_brighter
  - triggers: !input press_dimmer

variables:
  seconds: !input seconds
  step: !input step
  # A blueprint cannot give an ID to the user's triggers, so they are told apart by position.
  # Keep this in the order of `triggers`.
  gestures:
    - [press_on, !input press_on]
    - [press_off, !input press_off]
    - [press_toggle, !input press_toggle]
    - [hold_brighter, !input hold_brighter]
    - [hold_dimmer, !input hold_dimmer]
    - [hold_warmer, !input hold_warmer]
    - [hold_cooler, !input hold_cooler]
    - [release, !input release]
    - [press_brighter, !input press_brighter]
    - [press_dimmer, !input press_dimmer]
  gesture: >-
    {% set all = namespace(names=[]) %}
    {% for name, chosen in gestures %}
      {% set all.names = all.names + [name] * (1 if chosen is mapping else chosen | count) %}
    {% endfor %}
    {{ all.names[trigger.idx | int] if trigger.idx is defined else none }}

actions:
  - choose:
      - conditions: "{{ gesture == 'press_on' }}"
        sequence:
          - action: light.turn_on
            target: !input lights
          - action: ledchain.turn_on_for
            target: !input lights
            data:
              seconds: 0
      - conditions: "{{ gesture == 'press_off' }}"
        sequence:
          - action: light.turn_off
            target: !input lights
      - conditions: "{{ gesture == 'press_toggle' }}"
        sequence:
          - action: light.toggle
            target: !input lights
      - conditions: "{{ gesture in ('hold_brighter', 'hold_dimmer') }}"
        sequence:
          - action: ledchain.move
            target: !input lights
            data:
              brightness_move_pct: "{{ (100 if gesture == 'hold_brighter' else -100) / seconds }}"
              turn_on: "{{ gesture == 'hold_brighter' }}"
      - conditions: "{{ gesture in ('hold_warmer', 'hold_cooler') }}"
        sequence:
          - action: ledchain.move
            target: !input lights
            data:
              # The whites run from 2000 to 6500 K.
              color_temp_move: "{{ (4500 if gesture == 'hold_cooler' else -4500) / seconds }}"
      - conditions: "{{ gesture == 'release' }}"
        sequence:
          - action: ledchain.stop_move
            target: !input lights
      - conditions: "{{ gesture in ('press_brighter', 'press_dimmer') }}"
        sequence:
          - action: ledchain.step
            target: !input lights
            data:
              brightness_step_pct: "{{ step if gesture == 'press_brighter' else -step }}"
              turn_on: "{{ gesture == 'press_brighter' }}"
