"""Stops the old service, starts the new one and checks that it works, each with its undo step."""

import time
from contextlib import suppress

from ledchain.admin.client.checkup import chain_faults
from ledchain.admin.install import tools, versions
from ledchain.admin.install.undo import Undo, say
from ledchain.admin.setup import unit
from ledchain.board.system import System
from ledchain.config.model import Config
from ledchain.util.errors import LedchainError
from ledchain.util.files import write_atomically, write_backup

# The new service must keep running for this long, and has this long to get its chains online.
STEADY_SECONDS = 5.0
PATIENCE_SECONDS = 60.0

_POLL_SECONDS = 1.0
_LOG_LINES = 15


def is_running(system: System) -> bool:
    """Whether the service runs, or systemd is starting it."""
    return tools.unit_property(system, "ActiveState") in ("active", "activating", "reloading")


def stop_old(system: System, undo: Undo) -> None:
    """Stop the service if it runs. Undoing starts it again, after all other changes are undone."""
    if is_running(system):
        undo.add_final(lambda: _start_old(system))
        tools.systemctl(system, "stop")


def _start_old(system: System) -> None:
    tools.systemctl(system, "start")
    say("The version from before is running again.")


def write_unit(system: System, config: Config, user: str, undo: Undo) -> None:
    """Write the unit. A different one is kept as .bak."""
    path = system.path(unit.UNIT_PATH)
    text = unit.render_unit(config, versions.PYTHON, user, unit.device_groups(system)).encode()
    if path.is_symlink() and not path.is_file():
        raise LedchainError(f"the service is masked: run sudo systemctl unmask {path.name}")
    undo.add(lambda: tools.run(system, "systemctl", "daemon-reload"))
    undo.keep_file(path.resolve())
    if path.exists() and (old := path.read_bytes()) != text:
        write_backup(path, old)
        say(f"The unit has changed. The one from before is kept as {unit.UNIT_PATH}.bak.")
    write_atomically(path, text)
    path.chmod(0o644)
    tools.run(system, "systemctl", "daemon-reload")


def start_new(system: System, config: Config, expected: set[str] | None, undo: Undo) -> None:
    """Enable and start the service. Raises with the end of its log unless it works.

    It must keep running. Unless `expected` is None, it must also answer over MQTT and have those
    chains online.
    """
    # The old version might not read what the new one saves.
    undo.keep_files(config.state_dir, f"{config.id}.*.json*")
    if tools.unit_property(system, "UnitFileState") != "enabled":
        undo.add(lambda: tools.systemctl(system, "disable"))
        tools.systemctl(system, "enable")
    undo.add(lambda: tools.systemctl(system, "stop"))
    started_at = time.time()
    try:
        tools.systemctl(system, "start")  # returns when the bridge has reported that it is ready
        _watch(system, config, expected)
    except LedchainError as error:
        log = _log_since(system, started_at)
        raise LedchainError(f"The new service does not work: {error}{log}") from None


def _watch(system: System, config: Config, expected: set[str] | None) -> None:
    pid, start = tools.unit_property(system, "MainPID"), time.monotonic()
    time.sleep(STEADY_SECONDS)
    while True:
        trouble = None if expected is None else _trouble(config, expected)
        if pid == "0" or tools.unit_property(system, "MainPID") != pid:
            raise LedchainError("it ended soon after its start")
        if trouble is None:
            return
        if time.monotonic() - start > PATIENCE_SECONDS:
            raise LedchainError(trouble)
        time.sleep(_POLL_SECONDS)


def _trouble(config: Config, expected: set[str]) -> str | None:
    try:
        faults = chain_faults(config)
    except LedchainError as error:
        return str(error)
    # A chain that is kept dark for its timing must not bring back a version that drives it anyway.
    lost = (
        f"chain {id_} is offline: {fault.detail}"
        for id_ in sorted(expected)
        if (fault := faults.get(id_)) and fault.code != "bad_timing"
    )
    return next(lost, None)


def _log_since(system: System, seconds: float) -> str:
    options = (f"--unit={unit.UNIT_PATH.name}", f"--since=@{seconds:.0f}", f"--lines={_LOG_LINES}")
    with suppress(LedchainError):
        log = tools.run(system, "journalctl", *options, "--output=cat", "--no-pager")
        return "\nThe end of its log:" + "".join(f"\n  {line}" for line in log.splitlines())
    return ""
