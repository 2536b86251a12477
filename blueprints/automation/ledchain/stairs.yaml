blueprint:
  name: Stair light (ledchain)
  description: >-
    Sweeps the stair lights on from the end where someone steps on, and off from the same end a
    while later. Motion at the other end during the sweep starts a second sweep there. Stairs that
    someone has turned on are left alone, and a step that someone has turned off stays off.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    light:
      name: Light
      description: One light along the stairs, or a chain with a segment for each step.
      selector:
        entity:
          filter:
            integration: ledchain
            domain: light
    start_sensor:
      name: Sensor at the start
      description: At the light's first LED. If the stairs light from the wrong end, swap the sensors.
      selector:
        entity:
          filter:
            domain: binary_sensor
    end_sensor:
      name: Sensor at the end
      description: At the light's last LED.
      selector:
        entity:
          filter:
            domain: binary_sensor
    transition:
      name: Sweep time
      description: How long the sweep takes from one end to the other.
      default: 2
      selector:
        number:
          min: 0.5
          max: 20
          step: 0.5
          unit_of_measurement: s
    sweep_by:
      name: Sweep by
      description: Step after step needs a segment for each step.
      default: led
      selector:
        select:
          options:
            - label: LED by LED
              value: led
            - label: Step after step
              value: segment
    seconds:
      name: Stay on for
      description: Counted from when the stairs are lit and both sensors are clear.
      default: 30
      selector:
        number:
          min: 10
          max: 3600
          mode: box
          unit_of_measurement: s
    brightness:
      name: Brightness
      description: Set 0 to use the light's last brightness.
      default: 0
      selector:
        number:
          min: 0
          max: 100
          unit_of_measurement: "%"
    only_if:
      name: Only turn on if
      description: For example, if it is dark. This does not affect a light that is already on.
      default: []
      selector:
        condition:

mode: restart
max_exceeded: silent

triggers:
  - trigger: state
    entity_id: !input start_sensor
    to: "on"
    id: start
  - trigger: state
    entity_id: !input end_sensor
    to: "on"
    id: end
  # These two triggers resume renewing the timer after Home Assistant or the bridge restarts.
  - trigger: homeassistant
    event: start
    id: resume
  - trigger: state
    entity_id: !input light
    from: unavailable
    id: resume

variables:
  sensors: [!input start_sensor, !input end_sensor]
  light: !input light
  seconds: !input seconds
  transition: !input transition
  brightness: !input brightness
  sweep_by: !input sweep_by
  # An older bridge or integration takes no `sweep_by`, so its default is left out.
  fade: "{{ dict({} if sweep_by == 'led' else {'sweep_by': sweep_by}, transition=transition) }}"
  # The bridge turns the light off with the sweep that its timer was started with.
  timer: "{{ dict(fade, seconds=seconds + transition, sweep=trigger.id | default(none)) }}"

conditions:
  - "{{ trigger.id != 'resume' or sensors | select('is_state', 'on') | list != [] }}"

actions:
  - if:
      - "{{ trigger.id != 'resume' and is_state(light, 'off') }}"
      - and: !input only_if
    then:
      - action: ledchain.turn_on_for
        target:
          entity_id: !input light
        data: "{{ dict(timer, brightness_pct=brightness) if brightness else timer }}"
    else:
      # Start a second sweep if the first is still running.
      - if: >-
          {{ trigger.id != 'resume' and state_attr(light, 'off_at') is not none
             and (now() - states[light].last_changed).total_seconds() < transition }}
        then:
          - action: ledchain.sweep
            target:
              entity_id: !input light
            data: "{{ dict(fade, **{'from': trigger.id}) }}"
      # Renew only a timer that this automation could have set. A light without one was turned on by
      # a person, and a longer one was set by something else. The 5 s allow for clock drift.
      - &renew
        if: >-
          {% set off_at = state_attr(light, 'off_at') %}
          {{ off_at is not none and as_timestamp(off_at) <= now().timestamp() + timer.seconds + 5 }}
        then:
          - action: ledchain.turn_on_for
            target:
              entity_id: !input light
            data:
              seconds: "{{ timer.seconds }}"
              turn_on: false
  # Let the sweep finish. While a sensor is on, renew the timer when half of it has run. Renew it
  # once more when both sensors are clear.
  - delay: "{{ transition }}"
  - condition: "{{ sensors | select('is_state', 'on') | list != [] }}"
  - repeat:
      sequence:
        - wait_template: "{{ sensors | select('is_state', 'on') | list == [] }}"
          timeout: "{{ seconds / 2 }}"
        - *renew
      until: "{{ wait.completed or state_attr(light, 'off_at') is none }}"
