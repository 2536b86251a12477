"""The app's main loop."""

from types import SimpleNamespace

from ledchain.admin.app import health, runner
from tests.support.app import TOKEN, save_options


def test_it_stays_healthy_while_it_waits_for_a_broker(tmp_path, monkeypatch):
    clock, checked_at = SimpleNamespace(monotonic=lambda: 100.0 * len(checked_at)), []
    monkeypatch.setattr(health, "time", clock)
    never_waits = SimpleNamespace(get=lambda timeout: None, put=lambda _: None)
    monkeypatch.setattr(runner, "SimpleQueue", lambda: never_waits)

    def no_login(_supervisor):
        health.check_health(tmp_path)
        checked_at.append(clock.monotonic())
        if len(checked_at) == 2:
            app.stop()

    monkeypatch.setattr(runner.Supervisor, "login", no_login)
    save_options(tmp_path)
    app = runner.App(tmp_path, tmp_path, "http://127.0.0.1:9", TOKEN)
    app.run()
    assert checked_at == [0, 100]
