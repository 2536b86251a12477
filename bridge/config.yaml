# The Home Assistant app. docs/app.md describes it.
name: ledchain
version: "0.1.0"
slug: ledchain
description: ISELED, clocked and one-wire LED chains as lights
arch: [aarch64, amd64]
stage: experimental
startup: services # the lights are back before Home Assistant is
timeout: 20 # seconds for a stop, which saves the state
services: ["mqtt:want"]
map:
  - {type: app_config, read_only: false}
uart: true
# Absent ones are skipped. `gpio: true` would also grant the GPIO registers and parts of /sys.
devices:
  - /dev/gpiochip0
  - /dev/gpiochip4 # the header of a Pi 5 on older kernels
  - /dev/spidev0.0
  - /dev/spidev0.1
  - /dev/spidev1.0
  - /dev/spidev1.1
  - /dev/spidev1.2
  - /dev/spidev2.0
  - /dev/spidev3.0
  - /dev/spidev4.0
  - /dev/spidev5.0
  - /dev/spidev6.0
ports: # closed until the user opens them
  4048/udp: null
  5568/udp: null
options:
  id: ledchain
  chains:
    - {id: strip, part: sk9822, leds: "60", device: virtual, max_milliamps: 500, soft_limit: true}
  inputs: []
  mqtt: {}
  use_file: false
schema:
  id: match(^[A-Za-z0-9_-]{1,64}$)
  name: str?
  chains:
    - id: match(^[A-Za-z0-9_-]{1,64}$)
      name: str?
      part: list(coasia-iws-l3138|everlight-el3534|brightek-3023|brightek-0808|wurth-1311610030140|apa102|sk9822|hd107s|hd108|ws2801|lpd8806|p9813|lpd6803|ws2812b|ws2815|ws2811|sk6812|sk6812-rgbw|sk6812-wwa|ws2814|ws2805|fw1906|ucs8903|ucs8904|ws2811-cct|ws2811-white|ws2812b-old|ws2815-old|ws2811-old)
      leds: match(^([1-9][0-9]*|auto)$)
      device: match(^(/dev/.+|ddp://.+|virtual)$)
      max_milliamps: int(1,)
      soft_limit: bool?
      color_order: str?
      dither: bool?
      power_on: list(restore|on|off)?
      speed_hz: int(10000,)?
      invert: bool?
      readback: bool?
      timing_check: list(on|measure|off)?
      baud: int(300,)?
      framing: list(adalight|awa|tpm2)?
      start_channel: int(1,)?
  inputs:
    - id: match(^[A-Za-z0-9_-]{1,64}$)
      name: str?
      kind: list(button|switch|motion)
      gpio: int(0,1023)
      light: str?
  mqtt:
    host: str?
    port: port?
    username: str?
    password: password?
    tls: bool?
  use_file: bool
  verbose: bool?
