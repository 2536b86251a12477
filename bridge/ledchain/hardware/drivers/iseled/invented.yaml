# INVENTED CODES, for the virtual chain only. No real ISELED was consulted for any of them.
# ledchain refuses this file on a real bus, and any other that holds one of its commands.
invented: true

init: {crc_bit: 2, phase_shift_bit: 8, temperature_compensation_bit: 9}

dim: {instruction: 0xD, data: 0xFA0000, red_bit: 8, green_bit: 4, blue_bit: 0}
multicast: {instruction: 0xC, data: 0xFB0000, groups_bit: 0}
red_table: {instruction: 0xC, data: 0xFC0000, index_bit: 12, value_bit: 0}
test: {instruction: 0xE, data: 0xFD0000, number_bit: 0}

ping: {instruction: 0xB, data: 0xFE0000}
temperature_offset: {instruction: 0x8, data: 0xFE0001, value_bit: 0, value_bits: 9}
diagnostic: {instruction: 0x8, data: 0xFE0002, value_bit: 0, value_bits: 10}
status:
  instruction: 0x8
  data: 0xFE0003
  flags: [undefined_command, damaged_frame]
