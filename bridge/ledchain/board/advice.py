"""Words the changes to a Pi's boot files as steps that the owner can take where the bridge runs."""

from ledchain.util.hosting import advice

_ON_THE_CARD = "shut down, put the card into another computer, and on its partition hassos-boot"


def add_to_config(boot: str, *lines: str) -> str:
    """The advice to add lines to config.txt."""
    add = f"add {' and '.join(lines)}{', each on its own line,' * (len(lines) > 1)} under [all] in"
    return advice(
        f"{add} {boot}/config.txt, and reboot",
        docker=f"{add} the host's /boot/firmware/config.txt, and reboot",
        app=f"{_ON_THE_CARD} {add} config.txt",
    )


def add_to_cmdline(boot: str, argument: str) -> str:
    """The advice to add an argument to the kernel's command line."""
    add = f"add {argument} to the line in"
    return advice(
        f"{add} {boot}/cmdline.txt, and reboot",
        docker=f"{add} the host's /boot/firmware/cmdline.txt, and reboot",
        app=f"{_ON_THE_CARD} {add} cmdline.txt",
    )


def second_timed_strip(leds: str) -> str:
    """The choices for a second strip that needs exact timing, on a Pi with one such controller."""
    choices = "wire it to the end of the first, if they are of one kind, and make each a segment"
    if leds != "ISELED":
        choices += "; or drive it through a USB board with WLED, as a serial device"
    return f"{choices}; or use a Pi 5, which can time up to four"
