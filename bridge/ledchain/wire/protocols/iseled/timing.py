"""The timing of an ISELED chain: bit times, pauses, delays and timeouts.

The numbers are those of the CoAsia sheet (4.0), section 12. The Everlight and Brightek sheets
repeat them, except where a comment says otherwise.
"""

import math

BIT_SECONDS = 500e-9
SLOWEST_BIT_SECONDS = 714e-9
FASTEST_BIT_SECONDS = 350e-9  # Brightek; the other two sheets give 384 ns
OSCILLATOR_TOLERANCE = 0.3

IDLE_BITS = 6  # this many ones end a frame
COMMAND_BITS = 86  # with CRC and end-of-command idle
REPLY_BITS = 61  # with CRC and idle

COMMAND_PAUSE = 0.3  # between two commands, as a share of one
REPLY_PAUSE = 0.43  # between two replies
LONGEST_REPLY_PAUSE = 0.7
SLOT_BITS = math.ceil(COMMAND_BITS * (1 + COMMAND_PAUSE))  # a command and its pause: 14 bytes

HOP_SECONDS = 4e-6  # the propagation delay of one LED
# The sheets give at most 5.2 µs, but a clock that is 30 % slow makes it 5.7.
SLOWEST_HOP_SECONDS = HOP_SECONDS / (1 - OSCILLATOR_TOLERANCE)

POWER_UP_SECONDS = 150e-6  # idle before INIT

# Not in any datasheet: the waits of a start-up sequence that is reported to work on a real chain.
AFTER_RESET_SECONDS = 0.002
AFTER_INIT_SECONDS = 0.1

# LEDs that wait for a reply take no command until their counter runs out.
TIMEOUT_TICK_SECONDS = 2**14 / 16e6
INIT_TIMEOUT_TICKS = 992
READ_TIMEOUT_TICKS = 427
PING_TIMEOUT_TICKS = 62

SLOWEST_REPLY_SECONDS = REPLY_BITS * SLOWEST_BIT_SECONDS * (1 + LONGEST_REPLY_PAUSE)
"""The time from the start of one reply to that of the next, at worst."""


def timeout_seconds(ticks: int, oscillator: float = 1 - OSCILLATOR_TOLERANCE) -> float:
    """The length of an LED's timeout. `oscillator` is its speed: 1 is nominal.

    The default is the slowest speed that the datasheets allow.
    """
    return ticks * TIMEOUT_TICK_SECONDS / oscillator


def write_seconds(commands: int, speed_hz: float) -> float:
    """The least time that the datasheets allow for this many consecutive commands."""
    return commands * COMMAND_BITS * (1 + COMMAND_PAUSE) / speed_hz


def first_reply_seconds(leds: int, *, init: bool = False, worst: bool = False) -> float:
    """The time from the start of a command to the first reply, which is the last LED's.

    A read passes through the chain bit by bit. INIT is slower, because each LED receives the whole
    command before it sends its own. `worst` assumes the slowest LEDs.
    """
    command = COMMAND_BITS * (SLOWEST_BIT_SECONDS if worst else BIT_SECONDS)
    hop = SLOWEST_HOP_SECONDS if worst else HOP_SECONDS
    return command * (leds if init else 1) + 2 * leds * hop


def answer_seconds(leds: int, *, init: bool = False, worst: bool = False) -> float:
    """The time from the start of a command until every LED has replied."""
    reply = SLOWEST_REPLY_SECONDS if worst else REPLY_BITS * BIT_SECONDS * (1 + REPLY_PAUSE)
    return first_reply_seconds(leds, init=init, worst=worst) + leds * reply
