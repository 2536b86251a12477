configuration:
  id:
    name: Bridge id
    description: Entity ids and topics are made from it, so do not change it later.
  name:
    name: Bridge name
  chains:
    name: Chains
    description: One for each strip. Segments and zones are made on the card.
    fields:
      id:
        name: Id
        description: Letters, digits, _ and -. Changing it later gives the chain new entities.
      name:
        name: Name
      part:
        name: Kind of LED
      leds:
        name: Number of LEDs
        description: Or auto, for ISELED with readback.
      device:
        name: Device
        description: /dev/spidev0.0, a serial controller such as /dev/ttyACM0, a WLED board as in ddp://wled-garden.local, or virtual for simulated LEDs.
      max_milliamps:
        name: Current limit in mA
        description: What the supply and the wires can carry. 1 A is 1000 mA.
      soft_limit:
        name: Soft limit
        description: Every brightness looks different, also at the current limit.
      color_order:
        name: Colour order
        description: Such as GRB, if the colours are swapped.
      dither:
        name: Dithering
        description: Finer dimming, for LEDs behind a diffuser or out of sight.
      power_on:
        name: State at start
        description: What its lights do when the app starts. The default is restore.
      speed_hz:
        name: SPI clock in Hz
        description: Leave it empty unless the far end flickers.
      invert:
        name: Inverted
        description: ISELED only. Turn on if a transistor inverts the data line.
      readback:
        name: Readback
        description: ISELED only. Turn on if MISO is wired, to read the LEDs' replies.
      timing_check:
        name: Timing check
        description: One-wire and ISELED chains stay dark while SPI runs at a wrong rate. Leave it empty, unless the log names it.
      baud:
        name: Baud rate
        description: Serial controllers only. The default is 115200.
      framing:
        name: Framing
        description: Serial controllers only. WLED takes adalight, the default, and HyperSerial takes awa.
      start_channel:
        name: First channel
        description: For a second chain on one WLED board. Channels count from 1, and each LED before it takes 3, or 4 if this chain has a white die.
  inputs:
    name: Inputs
    description: Buttons, switches and motion sensors on the Pi's header.
    fields:
      id:
        name: Id
      name:
        name: Name
      kind:
        name: Kind
      gpio:
        name: GPIO
        description: The GPIO number, not the pin's place on the header.
      light:
        name: Light
        description: The id of the chain, segment or zone that it controls.
  mqtt:
    name: Another broker
    description: Leave every field empty to use the Mosquitto broker app.
    fields:
      host:
        name: Host
      port:
        name: Port
      username:
        name: User name
      password:
        name: Password
      tls:
        name: TLS
  use_file:
    name: Use a config file
    description: >-
      Runs ledchain.yaml in the app's config folder in place of the chains and inputs above.
      If there is none, it is made from them and from the card's edits.
  verbose:
    name: Log every command
network:
  4048/udp: DDP pixel streams, for a config file with realtime
  5568/udp: E1.31 pixel streams, for a config file with realtime
