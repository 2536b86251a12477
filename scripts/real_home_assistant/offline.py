"""Run Home Assistant, in its own environment, without the network beyond loopback.

Even with no `default_config`, it opens an mDNS socket for its HTTP client, probes the route to a
public address and fetches brand icons. No setting turns those off, so they are replaced here.
"""

import importlib
import runpy
from typing import NoReturn
from unittest.mock import patch


class NoResolver:
    """A DNS resolver that fails every lookup. aiohttp does not use it for numeric addresses."""

    async def resolve(self, host: str, *_: object, **__: object) -> NoReturn:
        raise OSError(f"{host} is not looked up: this Home Assistant stays on loopback")

    async def close(self) -> None:
        """There is nothing to release."""

    real_close = close


if __name__ == "__main__":
    importlib.import_module("homeassistant.bootstrap")  # its modules load in this order only
    with (
        patch("homeassistant.helpers.aiohttp_client._async_make_resolver", lambda _: NoResolver()),
        patch("homeassistant.components.network.util.async_get_source_ip", lambda _: "127.0.0.1"),
    ):
        runpy.run_module("homeassistant", run_name="__main__")
