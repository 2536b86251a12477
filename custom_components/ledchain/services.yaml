gradient:
  target: &lights
    entity:
      - integration: ledchain
        domain: light
      - integration: group
        domain: light
  fields:
    start_color:
      selector:
        color_rgb:
    middle_color:
      selector:
        color_rgb:
    end_color:
      selector:
        color_rgb:
    colors:
      example: '[[255, 0, 0], [0, 64, 255]]'
      selector:
        object:
    brightness_pct:
      selector:
        number:
          min: 0
          max: 100
          unit_of_measurement: '%'
    transition:
      selector:
        number:
          min: 0
          max: 86400
          step: 0.1
          mode: box
          unit_of_measurement: s
    brightness:
      selector:
        number:
          min: 0
          max: 255

paint:
  target: *lights
  fields:
    pixels:
      required: true
      example: '[{"leds": "1-10", "color": [255, 0, 0]}]'
      selector:
        object:
          multiple: true
          label_field: leds
          description_field: color
          fields:
            leds:
              label: LEDs
              required: true
              selector:
                text:
            color:
              label: Color
              required: true
              selector:
                color_rgb:
    background:
      selector:
        color_rgb:
    brightness_pct:
      selector:
        number:
          min: 0
          max: 100
          unit_of_measurement: '%'
    transition:
      selector:
        number:
          min: 0
          max: 86400
          step: 0.1
          mode: box
          unit_of_measurement: s
    brightness:
      selector:
        number:
          min: 0
          max: 255

progress:
  target: *lights
  fields:
    percent:
      required: true
      selector:
        number:
          min: 0
          max: 100
          step: 0.1
          unit_of_measurement: '%'
    color:
      selector:
        color_rgb:
    background:
      selector:
        color_rgb:
    brightness_pct:
      selector:
        number:
          min: 0
          max: 100
          unit_of_measurement: '%'
    transition:
      selector:
        number:
          min: 0
          max: 86400
          step: 0.1
          mode: box
          unit_of_measurement: s
    brightness:
      selector:
        number:
          min: 0
          max: 255

notify:
  target: *lights
  fields:
    style:
      selector:
        select:
          translation_key: style
          options:
            - flash
            - pulse
            - effect
    seconds:
      default: 3
      selector:
        number:
          min: 0
          max: 3600
          step: 0.1
          mode: box
          unit_of_measurement: s
    color:
      selector:
        color_rgb:
    color_temp_kelvin:
      selector:
        color_temp:
          unit: kelvin
          min: 2000
          max: 6500
    effect:
      example: candle
      selector:
        state:
          attribute: effect
          hide_states: ['off', painting]
    speed:
      selector:
        number:
          min: 0
          max: 100
          unit_of_measurement: '%'
    intensity:
      selector:
        number:
          min: 0
          max: 100
          unit_of_measurement: '%'
    palette: &palette
      example: ocean
      selector:
        select:
          translation_key: palette
          custom_value: true
          mode: dropdown
          options:
            - default
            - aurora
            - autumn
            - candy
            - christmas
            - fire
            - forest
            - halloween
            - ice
            - lavender
            - neon
            - ocean
            - pastel
            - rainbow
            - rose
            - sunset
            - tropical
            - warm
    brightness_pct:
      selector:
        number:
          min: 0
          max: 100
          unit_of_measurement: '%'
    brightness:
      selector:
        number:
          min: 0
          max: 255

prepare:
  target: *lights
  fields:
    color:
      selector:
        color_rgb:
    color_temp_kelvin:
      selector:
        color_temp:
          unit: kelvin
          min: 2000
          max: 6500
    effect:
      example: candle
      selector:
        state:
          attribute: effect
    speed:
      selector:
        number:
          min: 0
          max: 100
          unit_of_measurement: '%'
    intensity:
      selector:
        number:
          min: 0
          max: 100
          unit_of_measurement: '%'
    palette: *palette
    brightness_pct:
      selector:
        number:
          min: 0
          max: 100
          unit_of_measurement: '%'
    transition:
      selector:
        number:
          min: 0
          max: 86400
          step: 0.1
          mode: box
          unit_of_measurement: s
    brightness:
      selector:
        number:
          min: 0
          max: 255

step:
  target: *lights
  fields:
    brightness_step_pct:
      example: -10
      selector:
        number:
          min: -100
          max: 100
          unit_of_measurement: '%'
    color_temp_step:
      selector:
        number:
          min: -4500
          max: 4500
          step: 50
          unit_of_measurement: K
    turn_on:
      selector:
        boolean:
    transition:
      selector:
        number:
          min: 0
          max: 86400
          step: 0.1
          mode: box
          unit_of_measurement: s
    brightness_step:
      selector:
        number:
          min: -255
          max: 255

move:
  target: *lights
  fields:
    brightness_move_pct:
      example: -25
      selector:
        number:
          min: -100
          max: 100
          unit_of_measurement: '%/s'
    color_temp_move:
      selector:
        number:
          min: -4500
          max: 4500
          step: 50
          unit_of_measurement: K/s
    turn_on:
      selector:
        boolean:
    brightness_move:
      selector:
        number:
          min: -255
          max: 255

stop_move:
  target: *lights
  fields: {}

step_preset:
  target: *lights
  fields:
    direction:
      default: next
      selector:
        select:
          translation_key: direction
          options:
            - next
            - previous
    turn_on:
      default: true
      selector:
        boolean:
    brightness_pct:
      selector:
        number:
          min: 0
          max: 100
          unit_of_measurement: '%'
    transition:
      selector:
        number:
          min: 0
          max: 86400
          step: 0.1
          mode: box
          unit_of_measurement: s
    brightness:
      selector:
        number:
          min: 0
          max: 255

turn_on_for:
  target: *lights
  fields:
    seconds:
      required: true
      example: 300
      selector:
        number:
          min: 0
          max: 86400
          mode: box
          unit_of_measurement: s
    turn_on:
      default: true
      selector:
        boolean:
    sweep:
      selector:
        select:
          translation_key: sweep
          options:
            - start
            - end
            - center
            - edges
    sweep_by: &sweep_by
      selector:
        select:
          translation_key: sweep_by
          options:
            - led
            - segment
    transition:
      selector:
        number:
          min: 0
          max: 86400
          step: 0.1
          mode: box
          unit_of_measurement: s
    brightness_pct:
      selector:
        number:
          min: 0
          max: 100
          unit_of_measurement: '%'
    color:
      selector:
        color_rgb:
    color_temp_kelvin:
      selector:
        color_temp:
          unit: kelvin
          min: 2000
          max: 6500
    effect:
      example: candle
      selector:
        state:
          attribute: effect
    speed:
      selector:
        number:
          min: 0
          max: 100
          unit_of_measurement: '%'
    intensity:
      selector:
        number:
          min: 0
          max: 100
          unit_of_measurement: '%'
    palette: *palette
    brightness:
      selector:
        number:
          min: 0
          max: 255

sweep:
  target: *lights
  fields:
    from:
      required: true
      default: start
      selector:
        select:
          translation_key: sweep
          options:
            - start
            - end
            - center
            - edges
    sweep_by: *sweep_by
    state:
      default: 'on'
      selector:
        select:
          translation_key: power
          options:
            - 'on'
            - 'off'
            - toggle
    transition:
      default: 2
      selector:
        number:
          min: 0
          max: 86400
          step: 0.1
          mode: box
          unit_of_measurement: s
    brightness_pct:
      selector:
        number:
          min: 0
          max: 100
          unit_of_measurement: '%'
    color:
      selector:
        color_rgb:
    color_temp_kelvin:
      selector:
        color_temp:
          unit: kelvin
          min: 2000
          max: 6500
    effect:
      example: candle
      selector:
        state:
          attribute: effect
    speed:
      selector:
        number:
          min: 0
          max: 100
          unit_of_measurement: '%'
    intensity:
      selector:
        number:
          min: 0
          max: 100
          unit_of_measurement: '%'
    palette: *palette
    brightness:
      selector:
        number:
          min: 0
          max: 255

calibrate:
  fields:
    entity_id:
      required: true
      selector:
        entity:
          filter:
            - integration: ledchain
              domain: light
            - integration: ledchain
              domain: binary_sensor
              device_class: problem
    celsius:
      required: true
      selector:
        number:
          min: -40
          max: 60
          step: 0.1
          mode: box
          unit_of_measurement: °C

create_segment:
  fields:
    entity_id:
      required: true
      selector:
        entity:
          filter:
            - integration: ledchain
              domain: light
            - integration: ledchain
              domain: binary_sensor
              device_class: problem
    leds:
      required: true
      example: 1-30
      selector:
        text:
    name:
      example: Shelf left
      selector:
        text:
    id:
      example: left
      selector:
        text:

update_chain:
  fields:
    entity_id:
      required: true
      selector:
        entity:
          filter:
            - integration: ledchain
              domain: light
            - integration: ledchain
              domain: binary_sensor
              device_class: problem
    name:
      example: Shelf
      selector:
        text:
    leds:
      example: 60
      selector:
        select:
          custom_value: true
          mode: dropdown
          options:
            - auto
    transition:
      selector:
        number:
          min: 0
          max: 86400
          step: 0.1
          mode: box
          unit_of_measurement: s
    power_on:
      selector:
        select:
          translation_key: power_on
          options:
            - restore
            - 'on'
            - 'off'
    power_on_preset:
      example: Movie night
      selector: &presets
        state:
          attribute: effect
          hide_states:
            - 'off'
            - painting
            - aurora
            - breathe
            - candle
            - chase
            - clouds
            - colorloop
            - comet
            - confetti
            - embers
            - fairy
            - fire
            - fireflies
            - forest
            - heartbeat
            - lava
            - ocean
            - plasma
            - rainbow
            - ripple
            - scanner
            - sunrise
            - sunset
            - twinkle
            - wave
            - wipe
    power_on_command:
      example: '{"preset": "Night", "on_time": "30min"}'
      selector:
        object:
    color_order:
      selector:
        select:
          custom_value: true
          options: [RGB, RBG, GRB, GBR, BRG, BGR]
    white_balance: &white_balance
      example: '{"red": 1, "green": 0.9, "blue": 0.7}'
      selector:
        object:
          fields:
            red:
              label: Red
              default: 1
              selector: &factor
                number:
                  min: 0.01
                  max: 1
                  step: 0.01
            green:
              label: Green
              default: 1
              selector: *factor
            blue:
              label: Blue
              default: 1
              selector: *factor
    reset_white_balance:
      selector:
        constant:
          value: true
    dither:
      selector:
        boolean:
    dimming:
      selector:
        select:
          translation_key: dimming
          options:
            - uniform
            - proportional

update_segment:
  fields:
    entity_id:
      selector:
        entity:
          filter:
            integration: ledchain
            domain: light
    name:
      selector:
        text:
    leds:
      example: 1-30
      selector:
        text:
    reverse:
      selector:
        boolean:
    hidden:
      selector:
        boolean:
    white_balance: *white_balance
    reset_white_balance:
      selector:
        constant:
          value: true
    id:
      example: left
      selector:
        text:
    config_entry_id:
      selector:
        config_entry:
          integration: ledchain

delete_segment:
  fields:
    entity_id:
      selector:
        entity:
          filter:
            integration: ledchain
            domain: light
    id:
      example: left
      selector:
        text:
    config_entry_id:
      selector:
        config_entry:
          integration: ledchain

create_zone:
  fields:
    lights:
      required: true
      example: '["light.den_left", "light.den_dash"]'
      selector:
        entity:
          multiple: true
          reorder: true
          filter:
            integration: ledchain
            domain: light
    name:
      example: Ceiling
      selector:
        text:
    id:
      example: ceiling
      selector:
        text:
    dimming:
      selector:
        select:
          translation_key: dimming
          options:
            - uniform
            - proportional
    config_entry_id:
      selector:
        config_entry:
          integration: ledchain

update_zone:
  fields:
    entity_id:
      required: true
      selector:
        entity:
          filter:
            integration: ledchain
            domain: light
    name:
      example: Ceiling
      selector:
        text:
    lights:
      example: '["light.den_left", "light.den_dash"]'
      selector:
        entity:
          multiple: true
          reorder: true
          filter:
            integration: ledchain
            domain: light
    dimming:
      selector:
        select:
          translation_key: dimming
          options:
            - uniform
            - proportional

delete_zone:
  fields:
    entity_id:
      required: true
      selector:
        entity:
          filter:
            integration: ledchain
            domain: light

save_preset:
  fields:
    entity_id:
      required: true
      selector:
        entity:
          filter:
            integration: ledchain
            domain: light
    name:
      required: true
      example: Movie night
      selector:
        text:
    brightness:
      default: true
      selector:
        boolean:

delete_preset:
  fields:
    entity_id:
      required: true
      selector:
        entity:
          filter:
            integration: ledchain
            domain: light
    name:
      required: true
      example: Movie night
      selector: *presets

reload:
  fields:
    config_entry_id:
      selector:
        config_entry:
          integration: ledchain
