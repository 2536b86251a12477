"""Runs the bridge in a container, and reloads it when the Supervisor's login changes."""

import logging
import threading
from contextlib import suppress
from pathlib import Path
from queue import Empty, SimpleQueue

from ledchain.admin.app.config_files import FILE_NAME, ConfigFiles
from ledchain.admin.app.health import Watchdog
from ledchain.admin.app.options import read_options
from ledchain.admin.app.supervisor import Login, Supervisor
from ledchain.bridge import Bridge
from ledchain.config.loader import default_id, load_config
from ledchain.util.errors import ConfigError
from ledchain.util.hosting import remember_app

_LOG = logging.getLogger(__name__)

# How often the Supervisor is asked for the login: until it first gives one, and from then on.
_WAITING_SECONDS = 2.0
_FOLLOWING_SECONDS = 15.0


class App:
    """The container's main loop. `stop` and `reload` may be called from a signal handler."""

    def __init__(self, data_dir: Path, config_dir: Path, url: str, token: str | None) -> None:
        """`url` and `token` are the Supervisor's."""
        self._data_dir, self._config_dir = data_dir.absolute(), config_dir.absolute()
        self._url, self._token = url, token
        if token:
            remember_app()
        self._watchdog = Watchdog()
        self._bridge: Bridge | None = None
        self._stopping = False
        self._wake: SimpleQueue[None] = SimpleQueue()

    def stop(self) -> None:
        self._stopping = True
        self._wake.put(None)
        if self._bridge:
            self._bridge.stop()

    def reload(self) -> None:
        if self._bridge:
            self._bridge.reload()

    def run(self) -> None:
        """Run as an app if there is an options.json, else run the config file, until `stop`."""
        with self._watchdog.listening(self._data_dir):
            if (options := self._data_dir / "options.json").exists():
                self._run_app(ConfigFiles(self._data_dir, self._config_dir, read_options(options)))
            else:
                self._run_plain(self._config_dir / FILE_NAME)

    def _run_plain(self, path: Path) -> None:
        if not path.exists():
            raise ConfigError(
                f"{path}: does not exist: mount a folder that holds your config there"
            )
        if load_config(path).id == default_id():
            _LOG.warning("The id is the host name, which a new container may not keep: set id")
        self._run_bridge(path)

    def _run_app(self, files: ConfigFiles) -> None:
        if files.options.verbose:
            logging.getLogger("ledchain").setLevel(logging.DEBUG)
        _LOG.info("The config is %s", files.path)
        if (own_broker := files.names_own_broker()) or files.options.broker:
            files.write(None if own_broker else files.options.broker)
            self._run_bridge(files.path)
            return
        supervisor = Supervisor(self._url, self._token, self._data_dir)
        if not supervisor.has_login:
            files.check()  # a mistake must not stay hidden while there is no broker
        while not self._stopping:
            self._watchdog.feed()
            if login := supervisor.login():
                files.write(login)
                arguments = (login, supervisor, files)
                threading.Thread(target=self._follow_login, args=arguments, daemon=True).start()
                self._run_bridge(files.path)
                return
            with suppress(Empty):
                self._wake.get(timeout=_WAITING_SECONDS)

    def _follow_login(self, login: Login, supervisor: Supervisor, files: ConfigFiles) -> None:
        """Write each new login into the config and reload the bridge, until `stop`."""
        logged = None
        while not self._stopping:
            with suppress(Empty):
                self._wake.get(timeout=_FOLLOWING_SECONDS)
            if self._stopping or not self._bridge or (new := supervisor.login() or login) == login:
                continue
            try:
                files.write(new)
            except ConfigError as error:
                if str(error) != logged:
                    logged = str(error)
                    _LOG.error("The broker's new login waits for a valid config: %s", error)
            else:
                _LOG.info("The broker's login has changed: reloading")
                login, logged = new, None
                self._bridge.reload()

    def _run_bridge(self, path: Path) -> None:
        config = load_config(path)
        if config.mqtt.host == "localhost":
            _LOG.warning(
                "The broker is localhost, which is the container itself unless it shares the "
                "host's network: give the broker's address as mqtt.host"
            )
        self._bridge = bridge = Bridge(config)
        if not self._stopping:
            bridge.run()
