blueprint:
  name: Motion light (ledchain)
  description: >-
    Turns a light on with motion, and off a while after the motion has ended. The bridge keeps the
    timer, so the light goes off even if Home Assistant is down. A light that someone has turned on
    is left alone.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    sensors:
      name: Motion sensors
      selector:
        entity:
          multiple: true
          filter:
            domain: binary_sensor
    light:
      name: Light
      selector:
        entity:
          filter:
            integration: ledchain
            domain: light
    seconds:
      name: Stay on for
      description: Counted from when the last sensor clears.
      default: 120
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
    entity_id: !input sensors
    to: "on"
    id: motion
  # These two triggers resume renewing the timer after Home Assistant or the bridge restarts.
  - trigger: homeassistant
    event: start
    id: resume
  - trigger: state
    entity_id: !input light
    from: unavailable
    id: resume

variables:
  chosen_sensors: !input sensors
  sensors: "{{ [chosen_sensors] if chosen_sensors is string else chosen_sensors }}"
  light: !input light
  seconds: !input seconds
  brightness: !input brightness

conditions:
  - "{{ trigger.id == 'motion' or sensors | select('is_state', 'on') | list != [] }}"

actions:
  - if:
      - "{{ trigger.id != 'resume' and is_state(light, 'off') }}"
      - and: !input only_if
    then:
      - action: ledchain.turn_on_for
        target:
          entity_id: !input light
        data: "{{ dict({'brightness_pct': brightness} if brightness else {}, seconds=seconds) }}"
    else:
      # Renew only a timer that this automation could have set. A light without one was turned on by
      # a person, and a longer one was set by something else. The 5 s allow for clock drift.
      - &renew
        if: >-
          {% set off_at = state_attr(light, 'off_at') %}
          {{ off_at is not none and as_timestamp(off_at) <= now().timestamp() + seconds + 5 }}
        then:
          - action: ledchain.turn_on_for
            target:
              entity_id: !input light
            data:
              seconds: !input seconds
              turn_on: false
  # While there is motion, renew the timer when half of it has run. Renew it once more at the end.
  - repeat:
      sequence:
        - wait_template: "{{ sensors | select('is_state', 'on') | list == [] }}"
          timeout: "{{ seconds / 2 }}"
        - *renew
      until: "{{ wait.completed or state_attr(light, 'off_at') is none }}"
