"""Starts of the app, as far as the config that it would run."""

import pytest

from ledchain.admin.app.config_files import ConfigFiles
from ledchain.admin.app.options import read_options
from ledchain.admin.app.supervisor import Login
from ledchain.config.loader import load_config
from tests.support.app import PASSWORD, save_options

LOGIN = Login("127.0.0.1", 1884, False, "addons", PASSWORD)


@pytest.fixture
def own_file(tmp_path):
    (tmp_path / "config").mkdir()
    return tmp_path / "config/ledchain.yaml"


@pytest.fixture
def start(tmp_path, own_file):
    """Save these options, and give the config that the app would run."""

    def start(*chains, login=LOGIN, **options):
        form = read_options(save_options(tmp_path, chains=list(chains), **options))
        files = ConfigFiles(tmp_path, own_file.parent, form)
        files.write(None if files.names_own_broker() else form.broker or login)
        return load_config(files.path)

    return start
