"""Works out the installer's block of boot settings, by asking the board what a config needs."""

from collections.abc import Sequence
from dataclasses import replace

from ledchain.admin.install import boot_text
from ledchain.admin.install.boot_files import Change, cmdline_path, read_text
from ledchain.admin.install.boot_text import Block
from ledchain.admin.setup.spi import needs_advised_bufsiz, parse_bufsiz
from ledchain.board.board import Board
from ledchain.board.claims import Claims
from ledchain.board.system import System
from ledchain.board.wiring import Wiring, controller_of
from ledchain.config.model import ChainConfig
from ledchain.config.sections.header import strips_of
from ledchain.hardware.buses.spi import ADVISED_BUFSIZ
from ledchain.util.errors import LedchainError


def changes_for(
    system: System, chains: Sequence[ChainConfig], wiring: Wiring | None = None
) -> list[Change]:
    """The changes to the boot files, if this is a Pi. `wiring` adds the inputs and relays."""
    board = board_without_block(system, wiring or Wiring(strips_of(chains)))
    if board.pi is None or not board.pi.has_boot_files:
        return []
    config_path, kernel_path = f"{board.pi.boot}/config.txt", cmdline_path(system)
    config, cmdline = read_text(system, config_path), read_text(system, kernel_path)
    old = boot_text.read_block(config)
    block, changes = _new_block(board, config, old), []
    before = boot_text.bufsiz_in(cmdline)
    refused = {strip.id for strip in board.wiring.strips if board.refusal(strip)}
    # A new cmdline.txt would replace the firmware's default arguments, so none is created.
    if cmdline.strip() and any(
        needs_advised_bufsiz(x, parse_bufsiz(before or "")) for x in chains if x.id not in refused
    ):
        block = replace(block, bufsiz=str(ADVISED_BUFSIZ), bufsiz_before=before)
        changes.append(Change(kernel_path, cmdline, boot_text.with_bufsiz(cmdline, block.bufsiz)))
    elif block == old and not _with_config(board, config).boot_settings():
        return []
    # config.txt goes first, as it records the change to cmdline.txt.
    changes.insert(0, Change(config_path, config, boot_text.with_block(config, block)))
    for change in changes:
        if "\0" in change.old:
            raise LedchainError(
                f"{change.path} holds NUL bytes, as UTF-16 does: save it as UTF-8, "
                "and run this again"
            )
    return [change for change in changes if change.new != change.old]


def board_without_block(system: System, wiring: Wiring) -> Board:
    """The board with only its owner's boot settings, which the installer never changes."""
    board = Board.find(wiring, system)
    if board.pi is None or not board.pi.has_boot_files:
        return board
    config = read_text(system, f"{board.pi.boot}/config.txt")
    return _with_config(board, boot_text.without_block(config))


def _new_block(board: Board, config: str, old: Block) -> Block:
    """Keep each earlier line that does no harm, and add what is missing."""

    def having(block: Block) -> Board:
        return _with_config(board, boot_text.with_block(config, block))

    block = replace(old, settings=())
    for setting in old.settings:
        if _does_no_harm(setting[1], having(block), having(block.adding(*setting))):
            block = block.adding(*setting)
    for setting in having(block).boot_settings():
        block = block.adding(*setting)
    return block


def _does_no_harm(line: str, without: Board, having: Board) -> bool:
    """Whether a line stands in no chain's way, and shares no pin unless a chain runs on it."""
    assert having.pi
    pinout = having.pi.family.pinout
    if any(line.startswith(f"dtoverlay=spi{number}-") for number in pinout.reserved):
        return False
    for number in Claims(pinout, [line]).spi:
        replaced = any(number in Claims(pinout, [x]).spi for _, x in having.boot_settings())
        strips = (
            x for x in having.wiring.strips if controller_of(having.system, x.device) == number
        )
        is_at_work = any(having.is_running(x) and not having.refusal(x) for x in strips)
        if replaced or (having.has_clash(number) and not is_at_work):
            return False
    return all(without.refusal(x) or not having.refusal(x) for x in having.wiring.strips)


def _with_config(board: Board, config: str) -> Board:
    assert board.pi
    return replace(board, pi=board.pi.with_config(board.system, config))
