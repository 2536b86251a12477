"""Options and value types that several subcommands take."""

import functools
import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click
from click.core import ParameterSource

from ledchain.admin.setup.unit import CONFIG_PATH
from ledchain.config.parsing.values import for_key
from ledchain.config.parsing.values import number as number_between

T = TypeVar("T")

_ONE_FILE = "name the config file once, with or without --config"

_config_flag = click.option(
    "--config",
    "-c",
    "config_path",
    type=click.Path(path_type=Path, readable=False),
    default=CONFIG_PATH,
    show_default=True,
    metavar="FILE",
    help="The config file. It may also be given without --config.",
)
_config_argument = click.argument(
    "config_word", metavar="[CONFIG]", required=False, type=click.Path(readable=False)
)


def config_option(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command its `config_path`, from `--config FILE` or from a plain argument."""

    @functools.wraps(command)
    def with_config(config_word: str | None = None, **values: Any) -> None:
        context = click.get_current_context()
        arguments = [x.name for x in context.command.params if isinstance(x, click.Argument)]
        # An id never looks like a path, so the arguments may come in either order.
        if "chain_id" in arguments and _looks_like_path(values["chain_id"] or ""):
            config_word, values["chain_id"] = values["chain_id"], config_word
        if "changes" in arguments and config_word is not None:
            config_word, values["changes"] = _split_off_file([*values["changes"], config_word])
        if config_word is not None:
            if not _looks_like_path(config_word) and not os.path.isfile(config_word):  # noqa: PTH113
                raise click.UsageError(f"expected a file such as config.yaml, not {config_word}")
            if context.get_parameter_source("config_path") is ParameterSource.COMMANDLINE:
                raise click.UsageError(_ONE_FILE)
            values["config_path"] = Path(config_word)
        if values.get("chain_id"):
            values["chain_id"] = values["chain_id"].lower()  # as the config's ids are
        command(**values)

    return _config_flag(_config_argument(with_config))


def _looks_like_path(word: str) -> bool:
    """Whether the word has a slash or a dot. The dots of `12.5%` and `St. Nick` do not count."""
    if "." in word and os.path.isfile(word):  # noqa: PTH113
        return True
    return bool(re.search(r"/|\.(?![0-9 ])", word))


def _split_off_file(words: list[str]) -> tuple[str | None, tuple[str, ...]]:
    """Return the word that names a config file, or None, and the other words."""
    files = [word for word in words if _looks_like_path(word)]
    if not files and len(words) > 1 and os.path.isfile(words[-1]):  # noqa: PTH113
        files = words[-1:]
    if len(files) > 1:
        raise click.UsageError(_ONE_FILE)
    return next(iter(files), None), tuple(word for word in words if word not in files)


def quantity(key: str, parse: Callable[[str], T]) -> Callable[[str], T]:
    """Return a click `type` for a number that may carry a unit, chosen by the config key `key`."""

    def number(text: str) -> T:  # --help shows this name
        try:
            return for_key(key, parse)(str(text))
        except ValueError as error:
            raise click.BadParameter(str(error)) from None

    return number


def ask_word(question: str, words: Sequence[str]) -> str:
    """Ask until the answer is one of the words, or the start of only one."""

    def parse(text: str) -> str:
        typed = text.strip().lower()
        begun = [word for word in words if word.lower().startswith(typed)]
        found = [word for word in begun if word.lower() == typed] or begun
        if len(found) != 1:
            raise click.BadParameter(f"answer with one of {', '.join(words)}")
        return found[0]

    answer: str = click.prompt(f"{question} ({', '.join(words)})", value_proc=parse)
    return answer


def is_end_of_input(abort: click.Abort) -> bool:
    """Tell the end of the input from Ctrl+C, for both of which a prompt raises `Abort`."""
    return isinstance(abort.__context__, EOFError)


timeout_option = click.option(
    "--timeout",
    "timeout_seconds",
    type=quantity("seconds", number_between(0.1, 3600)),
    default=5,
    show_default=True,
    help="Seconds to wait for each answer of the broker or the bridge.",
)

root_option = click.option(
    "--root",
    type=click.Path(path_type=Path, exists=True, file_okay=False),
    default="/",
    hidden=True,
    help="Read the machine's devices, users and boot files below this folder.",
)
