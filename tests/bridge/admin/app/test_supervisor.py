"""The Supervisor's client, against a stand-in."""

import pytest

from ledchain.admin.app.supervisor import Supervisor
from ledchain.util.errors import ConfigError
from tests.support.app import PASSWORD, TOKEN, StandInSupervisor, assert_secrets_are_kept

LOGIN = {"host": "127.0.0.1", "port": 1884, "username": "addons", "password": PASSWORD}


def test_the_last_login_serves_while_the_supervisor_has_none(tmp_path, caplog):
    with StandInSupervisor(LOGIN) as stand_in:
        first = Supervisor(stand_in.url, TOKEN, tmp_path).login()
        stand_in.login = None
        supervisor = Supervisor(stand_in.url, TOKEN, tmp_path)
        assert supervisor.login() == supervisor.login() == first
    assert (first.password, caplog.text.count("knows no broker")) == (PASSWORD, 1)
    assert_secrets_are_kept(caplog.text + repr(first), tmp_path)


@pytest.mark.parametrize(
    ("change", "token", "message"),
    [
        ({}, "another", "HTTP status 401"),
        ({"port": 0}, TOKEN, "no usable login"),
        ({"host": PASSWORD}, TOKEN, "no usable login"),
        ({"password": [PASSWORD]}, TOKEN, "no usable login"),
    ],
)
def test_a_bad_answer_is_named_and_not_repeated(tmp_path, caplog, change, token, message):
    with StandInSupervisor(LOGIN | change) as stand_in:
        assert Supervisor(stand_in.url, token, tmp_path).login() is None
    assert message in caplog.text
    assert "s3cret" not in caplog.text


def test_without_a_token_nobody_is_asked(tmp_path):
    with StandInSupervisor(LOGIN) as stand_in, pytest.raises(ConfigError, match="give a broker"):
        Supervisor(stand_in.url, None, tmp_path).login()
    assert stand_in.asked == 0


def test_each_outage_is_logged_and_a_silent_supervisor_leaves_the_last_login(tmp_path, caplog):
    with StandInSupervisor() as stand_in:
        supervisor = Supervisor(stand_in.url, TOKEN, tmp_path)
        for stand_in.login in (None, LOGIN, None):
            supervisor.login()
    assert caplog.text.count("knows no broker") == 2
    assert supervisor.login().password == PASSWORD
    assert "does not answer" in caplog.text


@pytest.mark.parametrize(
    ("status", "answer", "cause"),
    [
        (400, {"message": "System is not ready with state: setup"}, "is not ready"),
        (400, {"message": "No access to mqtt service!"}, "does not let this app"),
        (403, {"message": "No access to mqtt service!"}, "does not let this app"),
        (400, {"message": f"System is not ready: {TOKEN} {PASSWORD}"}, "is not ready"),
        (400, {"message": f"{TOKEN} {PASSWORD}"}, "HTTP status 400"),
        (400, [PASSWORD], "HTTP status 400"),
    ],
)
def test_a_refusal_gets_its_true_cause_and_is_not_quoted(tmp_path, caplog, status, answer, cause):
    with StandInSupervisor() as stand_in:
        stand_in.refusal = status, answer
        assert Supervisor(stand_in.url, TOKEN, tmp_path).login() is None
    assert cause in caplog.text
    assert not [text for text in ("knows no broker", TOKEN, "s3cret") if text in caplog.text]
