"""Edits the text of a Pi's `config.txt` and `cmdline.txt`, and takes those edits back.

The settings go into one marked block at the end of `config.txt`. `cmdline.txt` cannot hold a
comment, so a line in that block also records what was changed there.
"""

import re
from dataclasses import dataclass, replace

from ledchain.util.errors import LedchainError

BEGIN = "# ledchain: begin. `scripts/install --remove` deletes these lines."
END = "# ledchain: end"

_BLOCK = re.compile(r"^# ledchain: begin.*?^# ledchain: end[^\n]*\n?", re.MULTILINE | re.DOTALL)
_RECORD = re.compile(r"# kernel: spidev\.bufsiz=(\d+), before: (\w+)")
_BUFSIZ = re.compile(r"(?<!\S)spidev\.bufsiz=(\w*)(?!\S)")
_KERNEL_ARGUMENTS = re.compile(r"\s*([^\r\n]*?)[ \t]*(?:[ \t]--(?!\S)|[\r\n]|\Z)")


@dataclass(frozen=True)
class Block:
    """What the installer has added to the boot settings."""

    settings: tuple[tuple[str, str], ...] = ()  # a section such as `all` or `pi4`, and a line
    bufsiz: str | None = None  # the value that it put into cmdline.txt
    bufsiz_before: str | None = None  # the value that this replaced

    def adding(self, section: str, line: str) -> "Block":
        """This block with the line last, where it overrides earlier ones."""
        others = (x for x in self.settings if x != (section, line))
        return replace(self, settings=(*others, (section, line)))


def read_block(config: str) -> Block:
    found = _find_block(config)
    block, section = Block(), "all"
    for line in map(str.strip, found[0].splitlines()[1:-1] if found else ()):
        if record := _RECORD.fullmatch(line):
            before = None if record[2] == "none" else record[2]
            block = replace(block, bufsiz=record[1], bufsiz_before=before)
        elif line.startswith("["):
            section = line[1:].partition("]")[0]
        elif line:
            block = block.adding(section, line)
    return block


def with_block(config: str, block: Block) -> str:
    """`config.txt` with this block at its end, in place of an earlier one."""
    newline = _newline(config)
    rest = without_block(config)
    lines, current = [BEGIN], None
    for section, line in block.settings:
        if section != current:
            # Filters of different kinds add up, so [all] must first end the earlier ones.
            lines += ["[all]"] * (current is None and section != "all") + [f"[{section}]"]
        current = section
        lines.append(line)
    if current not in (None, "all"):
        lines.append("[all]")  # for the lines that the user appends later
    if block.bufsiz:
        before = block.bufsiz_before or "none"
        lines.append(f"# kernel: spidev.bufsiz={block.bufsiz}, before: {before}")
    gap = newline if rest and not rest.endswith("\n") else ""
    return rest + gap + newline.join([*lines, END, ""])


def without_block(config: str) -> str:
    """`config.txt` without the block. The lines after it stay in the section that they were in."""
    found = _find_block(config)
    if found is None:
        return config
    before, after = config[: found.start()], config[found.end() :]
    section = _last_section(before + found[0])
    if after.strip() and section != _last_section(before):
        before += f"[{section}]{_newline(config)}"
    return before + after


def bufsiz_in(cmdline: str) -> str | None:
    """The value of `spidev.bufsiz` in `cmdline.txt`. The last one counts."""
    found = _BUFSIZ.findall(cmdline, *_arguments_span(cmdline))
    return found[-1] if found else None


def with_bufsiz(cmdline: str, value: str | None) -> str:
    """`cmdline.txt` with this `spidev.bufsiz`, or without its last one. All else stays."""
    start, end = _arguments_span(cmdline)
    argument = f"spidev.bufsiz={value}" if value else ""
    if found := [*_BUFSIZ.finditer(cmdline, start, end)]:
        start, end = found[-1].span()
        if not argument and cmdline[:start].endswith(" "):
            start -= 1
        return cmdline[:start] + argument + cmdline[end:]
    return cmdline[:end] + (argument and f" {argument}") + cmdline[end:]


def _arguments_span(cmdline: str) -> tuple[int, int]:
    """Where the kernel's arguments are: on the first line, and before any `--`."""
    found = _KERNEL_ARGUMENTS.match(cmdline)
    assert found is not None
    return found.span(1)


def _find_block(config: str) -> re.Match[str] | None:
    found = _BLOCK.search(config)
    if len(re.findall(r"^# ledchain: (?:begin|end)", config, re.MULTILINE)) != (2 if found else 0):
        raise LedchainError(
            "config.txt must have one line `# ledchain: begin` and, below it, one line "
            "`# ledchain: end`, or neither: correct that"
        )
    return found


def _last_section(config: str) -> str:
    section: str = ["all", *re.findall(r"^[ \t]*\[([^\]\n]*)\]", config, re.MULTILINE)][-1]
    return section


def _newline(text: str) -> str:
    return "\r\n" if "\r\n" in text else "\n"
