"""Parses the address of a DDP node: a host, `host:port`, or `ddp://host:port`."""

import ipaddress
import re

from ledchain.config.parsing.address import parse_host

SCHEME = "ddp://"

# A board's web address is taken too, but not with a port, which would be that of its web page.
_NODE = re.compile(
    r"http://(?P<web>[^:/]*)/?|(?:ddp://)?(?P<host>\[.*\]|[^:/]*)(?::(?P<port>[0-9]{1,5}))?/?",
    re.IGNORECASE,
)
_EXPECTED = "expected the board's name or address, as in wled-garden.local or 192.0.2.7"


def is_node(device: str) -> bool:
    """Whether a device, as `init`, the app and `open_chain` take it, names a DDP node."""
    return device.lower().startswith(SCHEME)


def parse_node(text: str) -> tuple[str, int | None]:
    """Return the host, and the port if one is given. Raises ValueError."""
    match = _NODE.fullmatch(text.strip())
    try:
        host = parse_host((match["web"] or match["host"] or "") if match else text)
        # The system would read 192.168.1 or 192.168.001.010 as some other address.
        is_address = ":" in host or re.fullmatch(r"(.*\.)?([0-9]+|0x[0-9a-f]*)\.?", host)
        is_shared = is_address and not is_one_host(host)
    except ValueError:
        raise ValueError(_EXPECTED) from None
    if is_shared:
        raise ValueError(f"{host} is for broadcast or multicast: give the address of one board")
    port = int(match["port"]) if match and match["port"] else None
    if port is not None and not 1 <= port <= 65_535:
        raise ValueError("expected a port from 1 to 65535")
    return host, port


def is_one_host(text: str) -> bool:
    """Whether an IP address is one machine's, as far as that shows without its network's mask."""
    address = ipaddress.ip_address(text)
    address = getattr(address, "ipv4_mapped", None) or address
    return not (address.is_multicast or address.is_unspecified or str(address) == "255.255.255.255")
