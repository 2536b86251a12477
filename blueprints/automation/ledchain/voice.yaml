blueprint:
  name: Voice effects and dimming (ledchain)
  description: >-
    Adds English sentences for these lights to Assist, such as "play the candle effect on
    the shelf", "set the shelf preset to movie night", "stop the effect on the shelf", "make the
    shelf brighter", and in a voice satellite's own area just "brighter" or "dimmer". Name a light
    or its area.
  domain: automation
  homeassistant:
    min_version: 2026.10.0
  input:
    lights:
      name: Lights
      description: The lights that these sentences may control.
      selector:
        entity:
          multiple: true
          filter:
            integration: ledchain
            domain: light
    step:
      name: Step
      description: How much "brighter" and "dimmer" change the brightness.
      default: 20
      selector:
        number:
          min: 1
          max: 50
          unit_of_measurement: "%"

mode: parallel

triggers:
  - trigger: conversation
    id: look
    command:
      - "(play|show|start|run) [the] {look} (effect|preset) [(on|in) [the] {place}]"
      - "(play|show|start|run) [the] (effect|preset) {look} (on|in) [the] {place}"
      - "(set|change) [the] {place} (effect|preset) to {look}"
  - trigger: conversation
    id: plain
    command:
      - "(stop|end) [the] effect [(on|in) [the] {place}]"
  - trigger: conversation
    id: brighter
    command:
      - "[make it] brighter"
      - "make [the] {place} brighter"
  - trigger: conversation
    id: dimmer
    command:
      - "[make it] (dimmer|darker)"
      - "make [the] {place} (dimmer|darker)"

variables:
  lights: !input lights
  step: !input step
  # Names are compared as slugs, without "the", "all", "lights in" or a trailing "light".
  filler: "^(all_)?(the_)?(lights?_in_(the_)?)?|(^|_)lights?$"
  said: "{{ trigger.slots.place | default('') }}"
  found: >-
    {% set place = said | slugify | regex_replace(filler) if said else '' %}
    {% set place = place | regex_replace('^lights?$') %}
    {% set found = namespace(named=[], placed=[], areas=[]) %}
    {% set speaker = trigger.satellite_id or trigger.device_id %}
    {% set here = area_id(speaker) if speaker else none %}
    {% for light in lights %}
      {% set names = [state_attr(light, 'friendly_name'), entity_name(light), device_name(light)] %}
      {% set area = area_id(light) %}
      {% if place in ('', 'it', 'here') %}
        {% if here and area == here %}
          {% set found.placed = found.placed + [light] %}
          {% set found.areas = found.areas + [area] %}
        {% elif not here and lights | length == 1 %}
          {% set found.named = [light] %}
        {% endif %}
      {% elif place in names | select | map('slugify') | map('regex_replace', filler) %}
        {% set found.named = found.named + [light] %}
      {% elif area and area_name(area) | slugify | regex_replace(filler) == place %}
        {% set found.placed = found.placed + [light] %}
        {% set found.areas = found.areas + [area] %}
      {% endif %}
    {% endfor %}
    {{ {'lights': found.named or found.placed, 'areas': [] if found.named else found.areas} }}
  meant: "{{ found.lights }}"
  reachable: "{{ meant | select('has_value') | list }}"
  # A group that is lit only in another area counts as off.
  any_lit: >-
    {% set result = namespace(lit=false) %}
    {% for light in reachable | select('is_state', 'on') %}
      {% set listed = state_attr(light, 'group_entities') or [] %}
      {% set members = listed + listed | map('state_attr', 'group_entities') | select | flatten %}
      {% set away = namespace(lights=[]) %}
      {% for member in members if found.areas and area_id(member) not in found.areas + [none] %}
        {% set away.lights = away.lights + [member] %}
      {% endfor %}
      {% set near = members | reject('in', away.lights) | select('is_state', 'on')
        | map('state_attr', 'group_entities') | select('none') | list %}
      {% set hidden = (state_attr(light, 'hidden_lights') or [])
        | selectattr('state', 'eq', 'on') | map(attribute='lights') | flatten %}
      {% set hidden_away = away.lights | map('state_attr', 'hidden_lights') | select | sum(start=[])
        | map(attribute='lights') | flatten %}
      {% if not away.lights or near or hidden | reject('in', hidden_away) | list %}
        {% set result.lit = true %}
      {% endif %}
    {% endfor %}
    {{ result.lit }}

actions:
  # This event makes a group or zone skip its members that are in another area.
  - event: ledchain_area_meant
    event_data:
      area_id: "{{ found.areas }}"
  - choose:
      - conditions: "{{ not meant }}"
        sequence:
          - set_conversation_response: >-
              {{ 'I cannot find a light called ' ~ said if said else 'Say which light you mean' }}

      - conditions: "{{ not reachable }}"
        sequence:
          - set_conversation_response: That light is unavailable

      - conditions: "{{ trigger.id == 'look' }}"
        sequence:
          - variables:
              # Ignore spaces and spelling, so that "colour loop" matches `colorloop`.
              offer: >-
                {% set wanted = trigger.slots.look | slugify | regex_replace('^the_|_')
                  | replace('colour', 'color') %}
                {% set found = namespace(effect=none, lights=[]) %}
                {% for light in reachable %}
                  {% for name in state_attr(light, 'effect_list') or [] %}
                    {% if name | slugify | replace('_', '') | replace('colour', 'color') == wanted %}
                      {% set found.effect = name %}
                      {% set found.lights = found.lights + [light] %}
                    {% endif %}
                  {% endfor %}
                {% endfor %}
                {{ {'effect': found.effect, 'lights': found.lights} }}
          - if: "{{ offer.lights | length > 0 }}"
            then:
              - action: light.turn_on
                target:
                  entity_id: "{{ offer.lights }}"
                data: "{{ {'effect': offer.effect} }}"
              - set_conversation_response: "Showing {{ offer.effect }}"
            else:
              - set_conversation_response: >-
                  That light has no effect or preset called {{ trigger.slots.look }}

      - conditions: "{{ not any_lit }}"
        sequence:
          - if: "{{ trigger.id == 'brighter' }}"
            then:
              - action: light.turn_on
                target:
                  entity_id: "{{ reachable }}"
                data:
                  brightness_pct: "{{ step }}"
              - set_conversation_response: Turned on
            else:
              - set_conversation_response: That light is off

      - conditions: "{{ trigger.id == 'plain' }}"
        sequence:
          - action: ledchain.prepare
            target:
              entity_id: "{{ reachable }}"
            data:
              effect: "off"
          - set_conversation_response: Stopped the effect

    default:
      - action: ledchain.step
        target:
          entity_id: "{{ reachable }}"
        data:
          brightness_step_pct: "{{ step if trigger.id == 'brighter' else -step }}"
      - set_conversation_response: "{{ trigger.id | capitalize }}"
