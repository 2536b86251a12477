"""Loads a chain's command profile, and builds the data word of its INIT command."""

from ledchain.config.iseled_profile import INVENTED_PATH, T, invented_profile
from ledchain.config.model import ChainConfig
from ledchain.util.errors import ConfigError
from ledchain.wire.protocols.iseled import profile
from ledchain.wire.protocols.iseled.profile import Profile

__all__ = ["INVENTED_PATH", "T", "init_word", "invented_profile", "load_profile"]


def load_profile(config: ChainConfig) -> Profile:
    """Read the chain's profile. A chain without one gets an empty profile."""
    return config.read_profile() or Profile()


def init_word(config: ChainConfig, bits: profile.InitBits) -> int:
    """Build INIT's data: `init_word`, with the option bits that other config keys set."""
    word = config.iseled.init_word
    for key, wanted, bit in (
        ("phase_shift", config.iseled.phase_shift, bits.phase_shift_bit),
        (
            "temperature_compensation",
            config.iseled.temperature_compensation,
            bits.temperature_compensation_bit,
        ),
    ):
        if wanted is None:
            continue
        if bit is None:
            raise ConfigError(f"chains.{config.id}.{key}: needs init.{key}_bit in the profile")
        word = word & ~(1 << bit) | wanted << bit
    if bits.crc_bit is not None and not word >> bits.crc_bit & 1:
        raise ConfigError(
            f"chains.{config.id}.init_word: must turn CRC on, which is bit {bits.crc_bit}"
        )
    return word
