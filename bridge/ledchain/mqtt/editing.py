"""Handles the requests of the chain editor: `update_chain`, `set_segments` and `try_white`."""

from ledchain.config.editing import edit_chain, edit_layout
from ledchain.config.editing.saving import find_chain
from ledchain.config.parsing.kinds import parse_white_balance
from ledchain.light.arguments import Arguments
from ledchain.mqtt.context import Context, lease_seconds
from ledchain.mqtt.payloads import Json
from ledchain.runtime.chain.chain import moment
from ledchain.util.errors import RefusedError


def update_chain(context: Context, content: Json) -> None:
    daemon = context.daemon
    chain = daemon.chains[find_chain(daemon.config, content).id]
    if chain.files_changed():  # opening the chain again could fail, with the edit already saved
        raise RefusedError(f"the profile of {chain.config.id} was changed: reload, then try again")
    daemon.apply(edit_chain.update_chain(daemon.config, content))
    context.config_changed()


def set_segments(context: Context, content: Json) -> Json:
    daemon = context.daemon
    config, ids = edit_layout.set_segments(daemon.config, content, daemon.check_layout)
    daemon.apply(config)
    context.config_changed()
    return {"ids": ids}


def try_white(context: Context, content: Json) -> None:
    arguments = Arguments(content, ("light", "white_balance", "seconds"))
    light_id, chain = context.light(arguments)
    if light_id in context.daemon.index.zones:
        raise RefusedError(f"{light_id} is a zone: only chains and segments have a white balance")
    seconds = lease_seconds(arguments)
    factors = arguments.parsed("white_balance", parse_white_balance)
    if factors is None and "white_balance" in arguments:
        raise RefusedError("white_balance: give three factors, or null to end the trial")
    with chain.changing() as canvas:
        canvas.try_white(light_id, factors, chain.light_time(moment()).now + seconds)
