"""The health check follows the watchdog that the bridge feeds."""

from types import SimpleNamespace

import pytest

from ledchain.admin.app import health
from ledchain.util import systemd
from ledchain.util.errors import LedchainError


def test_it_fails_once_the_watchdog_is_not_fed(tmp_path, monkeypatch):
    clock = SimpleNamespace(monotonic=lambda: 0.0)
    monkeypatch.setattr(health, "time", clock)
    with health.Watchdog().listening(tmp_path):
        health.check_health(tmp_path)
        clock.monotonic = lambda: 31.0
        systemd.notify("READY=1")
        with pytest.raises(LedchainError, match="stuck for 31 s"):
            health.check_health(tmp_path)
        systemd.notify("WATCHDOG=1")
        health.check_health(tmp_path)
    with pytest.raises(LedchainError, match="not running"):
        health.check_health(tmp_path)


def test_a_second_app_on_one_folder_is_refused(tmp_path):
    with (
        health.Watchdog().listening(tmp_path),
        pytest.raises(LedchainError, match="already running"),
        health.Watchdog().listening(tmp_path),
    ):
        pass
