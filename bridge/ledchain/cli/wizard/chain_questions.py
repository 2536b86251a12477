"""The questions about one chain, in its owner's terms. Each answer is checked as it is given."""

import math
from collections.abc import Callable
from dataclasses import replace

import click

from ledchain.admin.setup.labels import Length, parse_length
from ledchain.admin.setup.template import FRAMING_ADVICE, VIRTUAL, FirstChain, render_config
from ledchain.board.board import Board
from ledchain.board.system import System
from ledchain.board.wiring import Strip
from ledchain.cli.wizard.answers import Answers, indented, validate
from ledchain.cli.wizard.device_questions import DeviceQuestion, is_serial, node_of
from ledchain.cli.wizard.part_questions import ask_part
from ledchain.cli.wizard.supply_questions import MOST_MILLIAMPS, Validated, ask_supply
from ledchain.config.model import Config, MqttConfig, SerialConfig, parse_framing
from ledchain.config.parsing.node import is_node
from ledchain.config.parsing.part import parse_count
from ledchain.config.parsing.values import flag, for_key, integer, number
from ledchain.config.sections.chains import id_clash
from ledchain.config.sections.ddp import free_channel
from ledchain.config.sections.header import timed_leds, wiring_of
from ledchain.config.sections.zones import members_of
from ledchain.hardware.drivers.ddp import NODE_SETTINGS
from ledchain.parts import Part, Protocol
from ledchain.util.errors import LedchainError
from ledchain.util.names import entity_key, name_from_id

_AWA_BAUD = 2_000_000
_VOLTS_OF_AN_LED = 4  # a WS2811 drives three LEDs in series at 12 V, and six at 24 V


def ask_chain(
    answers: Answers,
    system: System,
    *,
    turns_spi_on: bool = False,
    old: FirstChain | None = None,
    beside: Config | None = None,
    check: Callable[[FirstChain], object] | None = None,
) -> FirstChain:
    """Ask about a chain. With `turns_spi_on`, SPI is offered even while it is off.

    `old` gives the defaults, and `beside` is the rest of the config that the chain will be in.
    `check` raises a `LedchainError` for a chain that would not fit into that config.
    """
    id, name = _ask_name(answers, old, beside)
    if old and check:
        check(replace(old, id=id, name=name))
    part = ask_part(answers, old.part if old else None)
    board = Board.find(wiring_of(beside) if beside else None, system)
    taken = [chain.device for chain in beside.chains] if beside else []
    question = DeviceQuestion(answers, board, Strip(id, "", timed_leds(part)), part, taken)
    chain = FirstChain(
        id=id,
        name=name,
        part=part,
        device=question.ask(old.device if old else None, turns_spi_on=turns_spi_on),
        framing=None,
        baud=None,
        invert=False,
        readback=False,
        leds=1,
        max_milliamps=MOST_MILLIAMPS,
    )
    if is_serial(chain.device):
        chain = _with_controller(answers, chain, old)
    elif part.protocol is Protocol.ISELED and chain.device != VIRTUAL:
        chain = _with_circuit(answers, chain, old)

    def validated(chain: FirstChain) -> FirstChain:
        try:
            validate(render_config("ledchain", None, MqttConfig(), chain))
            if check:
                check(chain)
        except LedchainError as error:
            raise ValueError(str(error)) from None
        return chain

    if is_node(chain.device):
        chain = _with_place(answers, chain, old, beside, validated)
    chain = _with_count(answers, chain, old, validated)
    chain = ask_supply(answers, chain, old, beside, validated)
    return replace(chain, diffused=_diffused(answers, old is not None and old.diffused))


def _ask_name(answers: Answers, old: FirstChain | None, beside: Config | None) -> tuple[str, str]:
    taken = {entity_key(id): id for id in members_of(beside)} if beside else {}
    ids = ("strip", *(f"strip_{n}" for n in range(2, len(taken) + 2)))
    free = next(id for id in ids if id not in taken)
    usual = (old.id, old.name or name_from_id(old.id)) if old else (free, name_from_id(free))
    help = "It names the light in Home Assistant, and makes its entity id. Enter takes the default."
    while True:
        id, name = answers.name(
            "chain", "A name for the strip, such as Stairs", usual, help, is_in_use=bool(old)
        )
        if (other := taken.get(entity_key(id))) is None:
            return id, name
        if answers.quiet:
            raise click.BadParameter(id_clash(id, other), param_hint="--chain")
        click.echo(f"Error: {id_clash(id, other)}", err=True)
        answers.flags["chain"] = None


def _with_controller(answers: Answers, chain: FirstChain, old: FirstChain | None) -> FirstChain:
    answers.tell("framing", FRAMING_ADVICE)
    question = "Framing (adalight, awa or tpm2)"
    help = "It depends on the firmware of the board on USB. For WLED, press Enter."
    framing = answers.get(
        "framing", question, parse_framing, (old and old.framing) or "adalight", help
    )
    usual = old.baud if old and old.framing == framing else None
    usual = usual or (_AWA_BAUD if framing == "awa" else SerialConfig.baud)
    help = "It must be the firmware's. WLED has it under Config, Sync Interfaces, Serial."
    baud = answers.get("baud", "Baud rate", integer(300, 20_000_000), usual, help)
    return replace(chain, framing=framing, baud=baud)


def _with_place(
    answers: Answers,
    chain: FirstChain,
    old: FirstChain | None,
    beside: Config | None,
    validated: Validated,
) -> FirstChain:
    """Ask where on its DDP node the chain starts, unless it has the node to itself."""
    click.echo(indented(f"{NODE_SETTINGS}."))
    node = node_of(chain.device)
    usual = free_channel(beside.chains if beside else (), node, chain.part)
    if old and old.device == chain.device:
        first = (old.start_channel - 1) // node.channels(old.part)
        usual = first * node.channels(chain.part) + 1
    if usual == 1 and answers.flags.get("start_channel") is None:
        return chain

    def parse(text: str) -> FirstChain:
        return validated(replace(chain, start_channel=integer(1, 2**32)(text)))

    help = f"Channels count from 1, and each LED before it takes {node.channels(chain.part)}."
    return answers.get("start_channel", "Its first channel on the board", parse, usual, help)


def _with_circuit(answers: Answers, chain: FirstChain, old: FirstChain | None) -> FirstChain:
    old = old if old and old.part.protocol is Protocol.ISELED and old.device != VIRTUAL else None
    help = "The circuit in docs/iseled.md has both the transistor and the wire to MISO."
    invert, readback = (
        answers.get(key, question, flag, "no" if old and not getattr(old, key) else "yes", help)
        for key, question in (
            ("invert", "Does a transistor invert MOSI?"),
            ("readback", "Is MISO wired for readback?"),
        )
    )
    return replace(chain, invert=invert, readback=readback)


def _with_count(
    answers: Answers, chain: FirstChain, old: FirstChain | None, validated: Validated
) -> FirstChain:
    def parse(text: str) -> FirstChain:
        if length := parse_length(text):
            text = str(_count_of(answers, chain.part, length))
            click.echo(f"That makes {text} LEDs{' or groups of them' * _has_groups(chain.part)}.")
        return validated(replace(chain, leds=parse_count(chain.part, text)))

    counts_itself = chain.part.protocol is Protocol.ISELED and (
        chain.readback or chain.device == VIRTUAL
    )
    usual = (old and old.leds) or ("auto" if counts_itself else None)
    help = (
        "Give the strip's length, as in 5m or 2.4m, and the next question asks how dense it is. "
        "A number that is too high does no harm, and `ledchain identify` counts them later."
    )
    if _has_groups(chain.part):
        answers.tell("leds", "On this strip, the LEDs between two cut marks count as one.")
    return answers.get("leds", "How many LEDs? Or its length, as in 5m", parse, usual, help)


def _has_groups(part: Part) -> bool:
    return part.id.startswith("ws2811")


def _count_of(answers: Answers, part: Part, length: Length) -> int:
    per_metre = length.per_metre
    if per_metre is None:
        if answers.quiet:
            raise ValueError("give the LEDs on each metre too, as in '5m 60/m'")
        help = "Count the LEDs on 10 cm, and multiply by ten. Usual are 30, 60 and 144."
        density = for_key("leds", number(1, 1000))
        per_metre = answers.ask(
            "How many LEDs are on each metre?", lambda x: density(x.partition("/")[0]), 60, help
        )
    in_a_group = 1
    if _has_groups(part):
        in_a_group = max(1, round(part.usual_volts / _VOLTS_OF_AN_LED))
        if not answers.quiet:
            question, help = "How many LEDs are between two cut marks?", "Usual are 1, 3 and 6."
            in_a_group = answers.ask(question, integer(1, 100), in_a_group, help)
    return math.ceil(round(length.metres * per_metre / in_a_group, 6))


def _diffused(answers: Answers, usual: bool) -> bool:
    """Ask whether the LEDs are diffused, but only at a terminal and after another question."""
    if answers.flags.get("diffused") is None and not (answers.asked and answers.has_person):
        return usual
    answers.tell("diffused", "Dithering dims more finely, but makes bare LEDs look uneven.")
    question = "Are the LEDs behind a diffuser, or out of sight?"
    help = "Say yes if you cannot see single LEDs, as in a cove or a milky profile. Otherwise, no."
    return answers.get("diffused", question, flag, "yes" if usual else "no", help)
