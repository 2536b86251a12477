"""Finds the effect files in `effects_dir`, without running any."""

from pathlib import Path
from typing import NamedTuple

from ledchain.config.sections.palettes import parse_own_name
from ledchain.light.effects import BUILT_IN_EFFECTS
from ledchain.light.state import NO_EFFECT, PAINTING
from ledchain.util.errors import LedchainError
from ledchain.util.files import read_limited, why_unreadable

MAX_EFFECTS = 64
MAX_FILE_BYTES = 256_000

_TAKEN_NAMES = (NO_EFFECT, "none", PAINTING, *BUILT_IN_EFFECTS)


class EffectError(LedchainError):
    """An own effect does not work. The message names the file, and the line if there is one."""

    def __init__(self, path: Path, line: int | None, problem: str) -> None:
        text = f"{path}, line {line}: {problem}" if line else f"{path}: {problem}"
        super().__init__("".join(letter if letter.isprintable() else " " for letter in text))


class EffectFile(NamedTuple):
    """An effect's file as it was read. Later edits take effect at the next reload."""

    name: str
    path: Path
    source: bytes
    owner: tuple[int, int]  # user and group


def read_folder(folder: Path | None) -> tuple[dict[str, EffectFile], list[str]]:
    """Return the usable files by effect name, and an error message for each of the others."""
    if folder is None:
        return {}, []
    try:
        paths = sorted(
            path
            for path in folder.iterdir()
            if path.suffix.lower() == ".py" and not path.name.startswith((".", "_"))
        )
    except OSError as error:
        return {}, [str(EffectError(folder, None, f"effects_dir cannot be read: {error.strerror}"))]
    files: dict[str, EffectFile] = {}
    failures = []
    for path in paths[:MAX_EFFECTS]:
        try:
            file = read_file(path)
            if (first := files.setdefault(file.name, file)) is not file:
                raise EffectError(path, None, f"has the same name as {first.path.name}: rename it")
        except EffectError as error:
            failures.append(str(error))
    if len(paths) > MAX_EFFECTS:
        problem = f"is over the limit of {MAX_EFFECTS} effects, as are any files after it"
        failures.append(str(EffectError(paths[MAX_EFFECTS], None, problem)))
    return files, failures


def read_file(path: Path) -> EffectFile:
    """Read one effect file and check its name and size. Raises `EffectError`."""
    try:
        name = parse_own_name(path.stem)
    except ValueError as error:
        raise EffectError(path, None, f"rename the file: {error}") from None
    if name in _TAKEN_NAMES:
        raise EffectError(path, None, f"the name {name} is built in: rename it, as my_{name}.py")
    try:
        if path.exists() and not path.is_file():  # opening a pipe would never return
            raise EffectError(path, None, "is not a file")
        source, status = read_limited(path, MAX_FILE_BYTES)
    except OSError as error:
        raise EffectError(path, None, why_unreadable(error)) from None
    return EffectFile(name, path, source, (status.st_uid, status.st_gid))
