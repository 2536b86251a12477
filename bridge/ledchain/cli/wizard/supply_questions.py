"""Asks about a strip's power supply, and turns its label into a current limit."""

import math
from collections.abc import Callable
from dataclasses import replace

import click

from ledchain.admin.setup.labels import SupplyLabel, parse_supply_label
from ledchain.admin.setup.template import FirstChain
from ledchain.cli.wizard.answers import Answers
from ledchain.cli.wizard.part_questions import ask_volts
from ledchain.config.model import ChainConfig, Config
from ledchain.config.parsing.values import for_key, integer, number
from ledchain.config.sections.likely_mistakes import why_limit_is_doubtful
from ledchain.util.errors import LedchainError

Validated = Callable[[FirstChain], FirstChain]  # raises ValueError for a chain that would not load

USUAL_MILLIAMPS, MOST_MILLIAMPS = 2000, 10_000_000
_MOST_AMPS_OF_A_LABEL = 200
_VOLTS_TOLERANCE = 0.1


def ask_supply(
    answers: Answers,
    chain: FirstChain,
    old: FirstChain | None,
    beside: Config | None,
    validated: Validated,
) -> FirstChain:
    """Return the chain with its limit, and with the chain whose supply it shares."""
    usual: float | str | None = USUAL_MILLIAMPS
    if old:  # the same watts are fewer amps at more volts
        same_volts = _agree(old.part.usual_volts, chain.part.usual_volts)
        usual = (old.max_milliamps or "none") if same_volts else None
    elif beside and (other := _ask_neighbour(answers, chain, beside)):
        part = replace(chain.part, usual_volts=other.volts)
        chain = replace(chain, part=part, shares_supply_of=other.id)
        shared = next((x.max_milliamps for x in beside.supplies if x.id == other.supply), None)
        if shared and answers.flags["max_milliamps"] is None:
            try:
                return validated(replace(chain, max_milliamps=int(shared)))
            except ValueError as error:
                raise LedchainError(
                    f"That supply is too weak for one more strip: {error}"
                ) from None
        usual = other.max_milliamps and int(other.max_milliamps)

    def parse(text: str) -> FirstChain:
        if text == usual == "none":  # its limit is a shared supply's, or it was left out on purpose
            return replace(chain, max_milliamps=None)
        if label := parse_supply_label(text):
            return _strong_enough(_on_supply(answers, chain, label), validated)
        milliamps = for_key("max_milliamps", integer(1, MOST_MILLIAMPS))(text)
        doubt = not answers.quiet and text != str(usual) and why_limit_is_doubtful(text.strip())
        if doubt:
            raise ValueError(doubt)
        return validated(replace(chain, max_milliamps=milliamps))

    question = "What does the label of the LEDs' power supply say, as in 5V 10A, 60W or 2000mA?"
    help = (
        "Read the line that starts with OUTPUT. ledchain dims the LEDs so that they never draw "
        "more. Give less if the wires are thin, or if the supply feeds something else too. With no "
        "label, give 500mA, which any USB charger can deliver. Never feed a strip from the Pi."
    )
    return answers.get("max_milliamps", question, parse, usual, help)


def _ask_neighbour(answers: Answers, chain: FirstChain, beside: Config) -> ChainConfig | None:
    """Ask which other strip hangs on the same supply. Two limits of their own would add up."""
    part = chain.part  # without a datasheet's range, it is sold for several voltages
    others = {x.id: x for x in beside.chains if not part.volts or _agree(x.volts, part.usual_volts)}
    if not others and answers.flags.get("supply_of") is None:
        return None

    def parse(text: str) -> ChainConfig | None:
        typed = text.strip().lower()
        if typed in ("no", "n", "none"):
            if answers.quiet:
                click.echo("It is taken to have a supply of its own. --supply-of says otherwise.")
            return None
        is_yes = typed in ("yes", "y") and len(others) == 1
        other = next(
            (x for x in others.values() if is_yes or typed in (x.id, x.name.lower())), None
        )
        if other is None:
            raise ValueError(f"expected no, or a strip of the same voltage: {', '.join(others)}")
        if not _agree(other.volts, part.usual_volts) and not _agree(
            other.volts, ask_volts(answers)
        ):
            raise ValueError(f"{other.id} runs on {other.volts:g} V, so they cannot share a supply")
        return other

    question = (
        f"Does it share a power supply with {' or '.join(others)}? Name that strip, or say no"
    )
    help = "If both hang on one supply, ledchain keeps their sum within its limit."
    return answers.get("supply_of", question, parse, "no" if answers.quiet else None, help)


def _on_supply(answers: Answers, chain: FirstChain, label: SupplyLabel) -> FirstChain:
    """The chain with the supply's current as its limit. Raises ValueError for wrong volts."""
    part, volts = chain.part, chain.part.usual_volts
    supplied = label.volts
    if supplied is None and not answers.quiet:
        help = "It stands beside the watts or the amps, after OUTPUT or DC."
        parse = for_key("volts", number(1, 60))
        supplied = answers.ask("Which voltage does that label name?", parse, help=help)
    if supplied is None and part.volts is None:
        raise ValueError("give the volts too, as in '5V 60W'")
    supplied = supplied or volts
    # Without a datasheet's range, strips of this part are sold for several voltages.
    is_open = part.volts is None and not chain.shares_supply_of and not answers.quiet
    if is_open and not _agree(supplied, volts):
        volts = ask_volts(answers)
    if not _agree(supplied, volts):
        harm = "would destroy them" if supplied > volts else "cannot light them"
        raise ValueError(
            f"these LEDs run on {volts:g} V, and a supply of {supplied:g} V {harm}: "
            "do not connect it, and give the label of one that fits"
        )
    amps = min(filter(None, (label.amps, label.watts and label.watts / supplied)), default=0)
    if not 0 < amps <= _MOST_AMPS_OF_A_LABEL:
        raise ValueError("give its amps or watts too, as in 5V 10A")
    milliamps = math.floor(round(amps * 1000, 6))
    return replace(chain, part=replace(part, usual_volts=volts), max_milliamps=milliamps)


def _strong_enough(chain: FirstChain, validated: Validated) -> FirstChain:
    try:
        validated(chain)
    except ValueError as error:
        if "dimmest white" not in str(error):
            raise
        raise ValueError("that supply is too weak to light so many LEDs even dimly") from None
    amps = (chain.max_milliamps or 0) / 1000
    click.echo(f"The LEDs will draw at most {amps:.3g} A, at {chain.part.usual_volts:g} V.")
    return chain


def _agree(volts: float, other: float) -> bool:
    return abs(volts - other) <= _VOLTS_TOLERANCE * other
