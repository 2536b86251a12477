"""Finds out which LEDs someone has: by their name, or else from what can be seen on the strip."""

import re
from dataclasses import replace
from functools import partial

import click

from ledchain.cli.wizard.answers import Answers
from ledchain.config.parsing.part import parse_part, parse_white_kelvin, rising_kelvins
from ledchain.config.parsing.values import for_key, integer, number
from ledchain.parts import PARTS, Part, Protocol

_WIRES = re.compile(r"([2-9])[ -]?(?:wires?|pins?|pads?)?")
_NOT_ADDRESSABLE = (
    "that is a plain strip, whose LEDs all follow the same wires. ledchain cannot drive it: "
    "it needs a PWM controller. If its pads are named otherwise, type ? again; Ctrl+C ends"
)


def ask_part(answers: Answers, usual: Part | None) -> Part:
    """Ask for the LEDs. The part's `usual_volts` and `whites` are those of this strip."""

    def parse(text: str) -> Part:
        if usual and text == usual.id:
            return usual
        wires = _WIRES.fullmatch(text.strip().lower())
        return _by_wires(answers, int(wires[1])) if wires else parse_part(text)

    def by_looks() -> Part:
        question = "How many wires or copper pads does it have where it can be cut?"
        help = (
            "Count the pads on one side of a cut mark. Extra power wires at the end do not count."
        )
        return _by_wires(answers, answers.ask(question, integer(2, 9), help=help))

    answers.tell("part", "\nThe LEDs' name is on the reel or in the shop's title, as in WS2812B.")
    question = "Which LEDs are they? If unsure, type ?"
    part = answers.get("part", question, parse, usual and usual.id, by_looks)
    if part.colder_whites:
        return _ask_whites(answers, part)
    if not part.white_kelvin:
        return part
    question = "Its white: warm (3000), neutral (4500), cool (6500) or other kelvin"
    help = (
        "The shop calls them WW, NW and CW. Unlit, a warm white is orange and a cool one pale "
        "yellow. If unsure, press Enter: a wrong answer only tints the whites a little."
    )
    parse_white = partial(parse_white_kelvin, part=part)
    kelvin = answers.get("white_kelvin", question, parse_white, part.white_kelvin, help)
    return replace(part, white_kelvin=kelvin)


def _ask_whites(answers: Answers, part: Part) -> Part:
    """Ask for the warm and the cold white. An amber die stays as it is."""
    *amber, warm, cold = (white.kelvin for white in part.whites)

    def parse(text: str) -> list[int]:
        given = [parse_white_kelvin(x, part) for x in re.split("[-,/]", text.strip(" []"))]
        if len(given) != 2:
            raise ValueError(f"expected the warm and the cold white, as in {warm}-{cold}")
        return rising_kelvins([*amber, *given])

    question = "Its warm and its cold white, in kelvin"
    help = "The shop gives them as a range. If unsure, press Enter: whites are then a little off."
    return part.with_whites(answers.get("white_kelvin", question, parse, f"{warm}-{cold}", help))


def ask_volts(answers: Answers) -> float:
    """Ask for the voltage that the strip runs on."""
    help = (
        "It is printed beside the plus pad, as 5V, 12V or 24V. If the pad only says VCC: a strip "
        "that can be cut after every LED is usually 5 V, after every third 12 V."
    )
    return answers.ask(
        "Which voltage is printed on the strip?", for_key("volts", number(3, 48)), help=help
    )


def _by_wires(answers: Answers, wires: int) -> Part:
    if wires not in (3, 4):
        raise ValueError(_NOT_ADDRESSABLE)
    part = _with_three_wires(answers) if wires == 3 else _with_four_wires(answers)
    click.echo(
        f"Then they are driven as {part.model}. If they look odd, run this again with --force."
    )
    return part


def _with_three_wires(answers: Answers) -> Part:
    volts = ask_volts(answers)
    help = "A white die is a yellow or orange patch that fills half of the unlit LED."
    if answers.confirm("Is half of each LED yellow?", False, help):
        if volts > PARTS["sk6812-rgbw"].usual_volts:
            click.echo("Many such strips have a WS2814. If white and colours mix up, give ws2814.")
        return replace(PARTS["sk6812-rgbw"], usual_volts=volts)
    return PARTS["ws2812b"] if volts < 6 else replace(PARTS["ws2811"], usual_volts=volts)


def _with_four_wires(answers: Answers) -> Part:
    pads = (
        "data and clock: DI and CI, or SI and CK",
        "data and backup: DI and BI",
        "colours: R, G and B",
        "SIO1_P and SIO1_N: ISELED",
    )
    help = "Two pads are plus and GND. Read the small letters beside the other two."
    match answers.choose("What is printed beside the pads, apart from power?", pads, help):
        case 0:
            help = "A WS2801 has 14 legs. In an APA102 or SK9822 the chip is inside the LED."
            has_chip = answers.confirm("Is there a black chip beside each LED?", False, help)
            return PARTS["ws2801" if has_chip else "apa102"]
        case 1:
            return PARTS["ws2812b" if ask_volts(answers) < 6 else "ws2815"]
        case 2:
            raise ValueError(_NOT_ADDRESSABLE)
    iseled = [part for part in PARTS.values() if part.protocol is Protocol.ISELED]
    help = "The invoice names it. They differ in current, and Everlight's is the safest guess."
    return iseled[answers.choose("Who made them?", [f"{x.maker} {x.model}" for x in iseled], help)]
