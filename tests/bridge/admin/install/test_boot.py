"""The boot settings that the installer adds and takes out again."""

import pytest

from ledchain.admin.install import boot_files
from ledchain.admin.install.boot_needs import changes_for
from ledchain.admin.install.boot_text import BEGIN, END
from ledchain.board.system import System
from ledchain.config.loader import parse_config
from ledchain.util.errors import LedchainError
from tests.support.cli import ledchain
from tests.support.pi import PI_4, PiTree
from tests.support.processes import free_port

PI_3, PI_5 = "Raspberry Pi 3 Model B Rev 1.2", "Raspberry Pi 5 Model B Rev 1.0"
CONFIG, CMDLINE = "boot/firmware/config.txt", "boot/firmware/cmdline.txt"
STOCK = "#dtparam=spi=on\ndtoverlay=vc4-kms-v3d\n[cm4]\notg_mode=1\n"
CLOCKED = "part: apa102, leds: 60, spi: /dev/spidev{}".format
SHORT = "part: ws2812b, leds: 60, spi: /dev/spidev0.0"
LONG = "part: ws2812b, leds: 400, spi: /dev/spidev0.0"
ISELED = "part: brightek-3023, leds: 300, spi: {device: /dev/spidev0.0, readback: true}"
SPI, PIN = "dtparam=spi=on", "[pi4] core_freq_min=500 [all]"


@pytest.fixture
def pi(tmp_path):
    pi = PiTree(tmp_path)
    pi.write(CONFIG, STOCK)
    pi.write(CMDLINE, "console=tty1 rootwait\n")
    return pi


def install(pi, *chains):
    text = "chains:\n" + "".join(f"  c{n}: {{{chain}}}\n" for n, chain in enumerate(chains))
    changes = changes_for(System(pi.root), parse_config(text).chains)
    boot_files.apply(System(pi.root), changes)
    return changes


def remove(pi):
    boot_files.apply(System(pi.root), boot_files.changes_to_remove(System(pi.root)))


def read(pi, name):
    return (pi.root / name).read_bytes().decode("latin-1")


def added(pi):
    lines = read(pi, CONFIG).partition(BEGIN)[2].partition(END)[0].splitlines()
    return " ".join(line for line in lines if line and not line.startswith("#"))


@pytest.mark.parametrize(
    ("model", "before", "chains", "lines"),
    [
        (PI_4, STOCK, [CLOCKED("0.0")], f"[all] {SPI}"),
        (PI_4, STOCK, [SHORT], f"[all] {SPI} {PIN}"),
        (PI_3, STOCK, [SHORT], f"[all] {SPI} [pi3] core_freq=250 [all]"),
        (PI_5, STOCK, [SHORT], f"[all] {SPI}"),
        (PI_4, f"{SPI}\n", [ISELED], f"[all] {PIN}"),
        (PI_4, f"{SPI}\nhdmi_enable_4kp60=1\n", [SHORT], "[all] [pi4] core_freq_min=550 [all]"),
        (PI_4, f"[pi5]\n{SPI}\n", [CLOCKED("0.0")], f"[all] {SPI}"),
        (PI_4, f"{SPI}\ndtparam=spi=off\n", [CLOCKED("0.0")], f"[all] {SPI}"),
        (PI_4, "", [CLOCKED("1.2"), CLOCKED("1.0")], "[all] dtoverlay=spi1-3cs"),
        (PI_4, "", [CLOCKED("3.0"), CLOCKED("0.0")], f"[all] {SPI} dtoverlay=spi3-1cs"),
        (PI_5, "", [CLOCKED("3.1")], "[all] dtoverlay=spi3-2cs-pi5"),
        (PI_3, "", [CLOCKED("3.0")], ""),
        (PI_4, f"[pi4]\n{SPI}\nforce_turbo=1\n", [SHORT], ""),
        (PI_4, "dtoverlay=spi0-0cs\n", [CLOCKED("0.0")], ""),
        (PI_4, "", ["part: ws2812b, leds: 900, serial: /dev/ttyACM0"], ""),
        ("Some other board", "", [LONG], ""),
    ],
)
def test_only_what_is_missing_is_added_and_only_once(pi, model, before, chains, lines):
    pi.write("proc/device-tree/model", model)
    pi.write(CONFIG, before)
    assert bool(install(pi, *chains)) == bool(lines) == boot_files.reboot_is_due(System(pi.root))
    assert added(pi) == lines
    assert install(pi, *chains) == []
    remove(pi)
    assert (read(pi, CONFIG), read(pi, CMDLINE)) == (before, "console=tty1 rootwait\n")


def test_a_device_from_another_overlay_gets_none(pi):
    pi.device("spidev1.0")
    assert install(pi, CLOCKED("1.0")) == []


@pytest.mark.parametrize("chain", [LONG, ISELED, "part: ws2801, leds: 1400, spi: /dev/spidev0.0"])
def test_long_transfers_get_a_larger_bufsiz(pi, chain):
    install(pi, chain)
    assert read(pi, CMDLINE) == "console=tty1 rootwait spidev.bufsiz=65536\n"


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("a b", "a b {}"),
        ("a b \r\n", "a b {} \r\n"),
        ("a spidev.bufsiz=4200 b\n", "a {} b\n"),
        ("a -- single\n", "a {} -- single\n"),
        ("a\nspidev.bufsiz=65536\n", "a {}\nspidev.bufsiz=65536\n"),  # only one line is read
        ("a spidev.bufsiz=32768\n", "a spidev.bufsiz=32768\n"),
        ("", ""),
    ],
)
def test_the_kernel_arguments_stay_on_their_line(pi, before, after):
    pi.write(CMDLINE, before)
    install(pi, LONG)
    assert read(pi, CMDLINE) == after.format("spidev.bufsiz=65536")
    assert install(pi, LONG) == []
    remove(pi)
    assert read(pi, CMDLINE) == before


def test_line_ends_and_odd_bytes_are_kept_and_backed_up(pi):
    before = "# caf\xe9\r\n[cm4]\r\notg_mode=1\r\n"
    (pi.root / CONFIG).write_bytes(before.encode("latin-1"))
    install(pi, CLOCKED("0.0"))
    assert read(pi, CONFIG) == f"{before}{BEGIN}\r\n[all]\r\n{SPI}\r\n{END}\r\n"
    assert read(pi, f"{CONFIG}.ledchain.bak") == before


def test_a_last_line_without_its_end_stays_whole(pi):
    pi.write(CONFIG, "arm_boost=1")
    install(pi, CLOCKED("0.0"))
    assert read(pi, CONFIG).splitlines()[:2] == ["arm_boost=1", BEGIN]


def test_later_changes_by_the_user_outlast_a_second_run_and_the_removal(pi):
    install(pi, CLOCKED("0.0"))
    pi.write(CONFIG, read(pi, CONFIG) + "gpu_mem=16\n")
    install(pi, LONG)
    assert added(pi) == f"[all] {SPI} {PIN}"
    pi.write(CMDLINE, "quiet spidev.bufsiz=131072\n")
    remove(pi)
    assert read(pi, CONFIG) == f"{STOCK}[all]\ngpu_mem=16\n"  # not under [cm4]
    assert read(pi, CMDLINE) == "quiet spidev.bufsiz=131072\n"


def test_the_files_may_be_in_boot_and_have_another_name(pi):
    (pi.root / CONFIG).unlink()
    pi.write("boot/config.txt", "cmdline=mine.txt\n")
    pi.write("boot/mine.txt", "a\n")
    assert [change.path for change in install(pi, LONG)] == ["/boot/config.txt", "/boot/mine.txt"]


def test_a_block_without_its_end_is_refused(pi):
    pi.write(CONFIG, f"{BEGIN}\n[all]\ngpu_mem=16\n")
    with pytest.raises(LedchainError, match="ledchain: end"):
        install(pi, SHORT)


def test_a_file_that_changed_after_it_was_shown_is_not_overwritten(pi):
    with pytest.raises(LedchainError, match="changed meanwhile"):
        boot_files.apply(System(pi.root), [boot_files.Change(f"/{CONFIG}", "older", "new")])
    assert read(pi, CONFIG) == STOCK


def test_the_backup_stays_the_file_that_last_booted(pi):
    install(pi, CLOCKED("0.0"))
    install(pi, LONG)
    assert read(pi, f"{CONFIG}.ledchain.bak") == STOCK
    assert read(pi, f"{CMDLINE}.ledchain.bak") == "console=tty1 rootwait\n"
    booted = read(pi, CONFIG)
    (pi.root / "run/ledchain-install.reboot").unlink()  # as a boot does
    remove(pi)
    assert read(pi, f"{CONFIG}.ledchain.bak") == booted


@pytest.mark.parametrize(
    ("filters", "applies"),
    [
        ("[gpio4=1] [pi4]", False),
        ("[none] [pi4]", False),
        ("[pi3] [pi4]", True),
        ("[0x12345678] [all] [pi4]", True),
    ],
)
def test_filters_of_different_kinds_add_up(pi, filters, applies):
    pi.write(CONFIG, "\n".join([*filters.split(), SPI, ""]))
    assert bool(install(pi, CLOCKED("0.0"))) != applies


def test_its_own_overlay_is_replaced_by_one_with_more_chip_selects(pi):
    install(pi, CLOCKED("1.0"))
    install(pi, CLOCKED("1.1"))
    assert added(pi) == "[all] dtoverlay=spi1-2cs"
    assert install(pi, CLOCKED("1.0")) == install(pi, CLOCKED("1.1")) == []


@pytest.mark.parametrize("chain", [LONG, ISELED])
def test_until_the_reboot_doctor_asks_only_for_that(pi, chain):
    install(pi, chain)
    mqtt = f"mqtt: {{host: 127.0.0.1, port: {free_port()}}}"
    config = pi.write("config.yaml", f"{mqtt}\nstate_dir: state\nchains: {{a: {{{chain}}}}}\n")
    output = ledchain("doctor", "--root", pi.root, "--config", config).output
    assert "reboot: /boot/firmware/cmdline.txt already has spidev.bufsiz=65536" in output
    assert "add spidev.bufsiz" not in output


@pytest.mark.parametrize("name", [CONFIG, CMDLINE])
def test_a_file_in_utf_16_is_refused(pi, name):
    (pi.root / name).write_bytes(read(pi, name).encode("utf-16"))
    with pytest.raises(LedchainError, match=f"{name} .*UTF-16"):
        install(pi, LONG)
