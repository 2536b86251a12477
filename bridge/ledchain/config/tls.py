"""Builds the TLS context for the connection to the broker."""

import ssl

from ledchain.config.model import TlsConfig
from ledchain.util.errors import ConfigError


def tls_context(tls: TlsConfig) -> ssl.SSLContext:
    """Build a context that verifies the broker's certificate and host name.

    Each call reads the files again. Raises ConfigError if one is unusable.
    """
    try:
        context = ssl.create_default_context(cafile=tls.ca)
    except OSError as error:
        raise ConfigError(
            f"mqtt.tls.ca: {tls.ca} cannot be read as a PEM certificate ({error})"
        ) from None
    if tls.ca is not None:
        # Python 3.13 requires every extension of RFC 5280, which a home-made CA seldom has.
        context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    try:
        if tls.cert is not None:
            # Given no password, OpenSSL would ask for one on the terminal.
            context.load_cert_chain(tls.cert, tls.key, password="")
    except OSError as error:
        raise ConfigError(
            f"mqtt.tls: {tls.cert} and {tls.key or 'its key'} must be a PEM certificate and its "
            f"key, without a passphrase ({error})"
        ) from None
    return context
