"""Names one bridge's files in a state folder that other bridges may share."""

import glob
import os
from contextlib import suppress
from pathlib import Path

from ledchain.util.files import SEEN, VersionedFile
from ledchain.util.hosting import advice


class StateFolder:
    """Opens a bridge's stored files, whose names start with its id, and reports failed saves.

    Without `bridge_id`, names have no prefix, as in the first release. With `inherits`, a file
    without a prefix can be read in place of one that this bridge does not have yet.
    """

    def __init__(
        self,
        path: Path,
        bridge_id: str | None = None,
        *,
        inherits: bool = True,
        read_only: bool = False,
    ) -> None:
        self.path = path
        self._prefix = f"{bridge_id}." if bridge_id else ""
        self._inherits = inherits
        self._read_only = read_only
        self._files: dict[str, VersionedFile] = {}
        self._set_aside: list[Path] | None = None  # None: the folder has to be searched

    def file(self, name: str, version: int) -> VersionedFile:
        """Return this bridge's file of that name, and include it in `problem` from now on."""
        file = VersionedFile(
            self.path / f"{self._prefix}{name}", version, read_only=self._read_only
        )
        self._files = self._files | {name: file}
        self._set_aside = None  # as loading it may set it aside
        return file

    def _has_had(self, name: str) -> bool:
        """Whether this bridge has that file, or a trace of it, such as a corrupt copy."""
        return bool(self._find(f"{glob.escape(self._prefix + name)}*"))

    def inherited(self, name: str, version: int) -> VersionedFile | None:
        """Return the file without a prefix, or None if this bridge has ever had its own.

        The file is read-only, because another bridge may need it too.
        """
        if not self._prefix or not self._inherits or self._has_had(name):
            return None
        return VersionedFile(self.path / name, version, read_only=True)

    def note_copied(self, name: str) -> None:
        """Create a marker file, so that deleting the copy does not bring the inherited one back."""
        with suppress(OSError):
            (self.path / f"{self._prefix}{name}.copied").touch()

    def advice_on_missing(self, name: str) -> str | None:
        """Return advice if this bridge has never had the file, but it exists under another id."""
        own = f"{self._prefix}{name}"
        if not self._prefix or self._has_had(name):
            return None
        others = self._find(f"*.{glob.escape(name)}") or self._find(glob.escape(name))
        if not others or (self._inherits and os.path.lexists(self.path / name)):
            return None
        rename = f"rename it to {own}"
        step = advice(rename, docker=rename, app="change it back")  # its folder is out of reach
        return f"{others[0]} is not used: if this bridge's id was changed, {step}"

    def set_aside_problem(self) -> str | None:
        """Name the corrupt files that were set aside, in any run, and are not marked as seen."""
        if self._set_aside is None:
            found = self._find(f"{glob.escape(self._prefix)}*.json.corrupt-*")
            self._set_aside = [path for path in found if path.suffix != SEEN]
        if not self._set_aside:
            return None
        action = "run the action ledchain.reload in Home Assistant"
        step = advice(
            f"run `sudo systemctl reload ledchain`, or {action}",
            docker=f"send it SIGHUP, or {action}",
            app=action,
        )
        return (
            f"damaged files were set aside in {self.path}, and some of what they held may be lost: "
            f"{', '.join(path.name for path in self._set_aside)}. Check the lights, presets and "
            f"calibrations, or restore a backup. Then reload the bridge to clear this: {step}"
        )

    def mark_set_aside_as_seen(self) -> None:
        """Rename the files that `set_aside_problem` has named, so that it names them no more."""
        for path in self._set_aside or ():
            with suppress(OSError):
                path.rename(f"{path}{SEEN}")
        self._set_aside = None

    def _find(self, pattern: str) -> list[Path]:
        with suppress(OSError):
            return sorted(self.path.glob(pattern))
        return []

    @property
    def problem(self) -> str | None:
        """Why one of the files cannot be saved, or None."""
        return next((file.problem for file in self._files.values() if file.problem), None)
