blueprint:
  name: Wake-up light (ledchain)
  description: >-
    A sunrise that reaches full daylight at the time you get up. The bridge runs it, so it
    continues if Home Assistant restarts. Turning the light off ends it.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    lights:
      name: Lights
      selector:
        entity:
          multiple: true
          filter:
            integration: ledchain
            domain: light
    wake_time:
      name: Wake-up time
      description: When the sunrise is complete.
      default: "07:00:00"
      selector:
        time:
    minutes:
      name: Length
      default: 30
      selector:
        number:
          min: 3
          max: 60
          step: 3
          unit_of_measurement: min
    brightness:
      name: Final brightness
      default: 100
      selector:
        number:
          min: 1
          max: 100
          unit_of_measurement: "%"
    days:
      name: Days
      description: The days on which you get up at that time.
      default: [mon, tue, wed, thu, fri]
      selector:
        select:
          multiple: true
          options:
            - { value: mon, label: Monday }
            - { value: tue, label: Tuesday }
            - { value: wed, label: Wednesday }
            - { value: thu, label: Thursday }
            - { value: fri, label: Friday }
            - { value: sat, label: Saturday }
            - { value: sun, label: Sunday }

trigger_variables:
  wake_time: !input wake_time
  minutes: !input minutes
  days: !input days

# A template, because a time trigger cannot have an offset from a fixed time.
triggers:
  - trigger: template
    value_template: >-
      {% set end = now() + timedelta(minutes=minutes) %}
      {{ end.strftime('%H:%M') == today_at(wake_time).strftime('%H:%M')
         and ['mon', 'tue', 'wed', 'thu', 'fri', 'sat', 'sun'][end.weekday()] in days }}

actions:
  # Turn off first: if yesterday's sunrise still shows, sending it again would not restart it.
  - action: light.turn_off
    target:
      entity_id: !input lights
    data:
      transition: 0
  - action: ledchain.prepare
    target:
      entity_id: !input lights
    data:
      effect: sunrise
      palette: default
      # A sunrise lasts an hour at speed 0, and 36 seconds less for each percent of speed.
      speed: "{{ (100 - minutes / 0.6) | round }}"
      brightness_pct: !input brightness
  - action: light.turn_on
    target:
      entity_id: !input lights
