"""Files as people save them, and files that are no config at all."""

import codecs
import traceback
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledchain.config.loader import load_config, parse_config
from ledchain.config.parsing.document import MAX_BYTES
from ledchain.util.errors import ConfigError

CLEAN = """\
id: den
name: Küche oben
mqtt:
  host: broker.example
  username: pi
  password: hunter2
chains:
  shelf:  # über der Spüle
    part: apa102
    leds: 144
    gain: true
    spi: {device: /dev/spidev0.0, speed_hz: 4000000}
    segments:
      left: {leds: 1-72}
"""


@pytest.fixture
def load(tmp_path):
    def load(data):
        path = tmp_path / "config.yaml"
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        return replace(load_config(path), digest="")

    return load


SAVED = {
    "bom": codecs.BOM_UTF8 + CLEAN.encode(),
    "notepad's unicode": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16-le unmarked": CLEAN.encode("utf-16-le"),
    "utf-16-be unmarked": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last newline": CLEAN.rstrip(),
    "document marks": f"---\n{CLEAN}...\n",
    "trailing blanks": CLEAN.replace("\n", " \t\n"),
    "tab after the colon": CLEAN.replace("leds: 144", "leds:\t144\t# all"),
    "pasted from a page": CLEAN.replace("  ", "\xa0 "),
    "code page in a comment": CLEAN.encode().replace("Spüle".encode(), "Spüle".encode("cp1252")),
    "shift jis in a comment": CLEAN.encode().replace("Spüle".encode(), "青色".encode("cp932")),
    "no-break space in a name": CLEAN.replace("Küche oben", "Küche\xa0oben"),
    "decomposed accent": CLEAN.replace("Küche", "Ku\u0308che"),
    "other case": CLEAN.title().replace("Oben", "oben").replace("Pi", "pi")
    .replace("Hunter", "hunter").replace("/Dev/Spidev", "/dev/spidev"),
    "quoted": CLEAN.replace("144", '"144"').replace("true", "'true'"),
    "other spellings": CLEAN.replace("144", "144.0").replace("4000000", "4e6"),
    "yes for true": CLEAN.replace("true", "Yes"),
    "underscores": CLEAN.replace("4000000", "4_000_000"),
    "en dash": CLEAN.replace("1-72", "1 – 72"),
}  # fmt: skip


@pytest.mark.parametrize("way", SAVED)
def test_saved_another_way_it_means_the_same(load, way):
    assert load(SAVED[way]) == load(CLEAN)


@pytest.mark.parametrize(
    "text", ["0123", "1e3", "1.10", "0x1F", "true", "off", "2026-01-01", "a#b"]
)
def test_passwords_and_names_keep_the_text_that_was_typed(load, text):
    config = load(CLEAN.replace("hunter2", text).replace("Küche oben", text))
    assert config.mqtt.password == config.name == text


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (CLEAN.encode("cp1252"), "line 2: name: .*old code page.*save the file as UTF-8"),
        (CLEAN.replace("    leds", "\tleds"), "line 10: leds: is indented with a tab"),
        (CLEAN.replace("    leds", "  \tleds").replace("\n", "\r\n"), "line 10: .* tab"),
        (CLEAN + "    leds: 3\n", "line 15: leds: this key is already on line 10"),
        (CLEAN + "ID: den\n", "line 15: ID: this key is already on line 1"),
        (CLEAN.replace("    gain", "   gain"), "line 11: gain: check the indentation"),
        (CLEAN.replace("    gain", "     gain"), "line 11: gain: check the indentation"),
        (CLEAN.replace("4000000}", "4000000"), "line 12: spi: a { is not closed"),
        (CLEAN.replace("Küche", "'Küche"), "line 2: name: a quote is not closed"),
        (CLEAN.replace("leds: 144", "leds 144"), "line 10: expected `key: value`"),
        (CLEAN.replace("Küche", "a\x07"), "line 2: name: has a control character"),
        (CLEAN.replace("hunter2", "!secret mqtt"), "line 6: password: .*use password_file"),
        (CLEAN + "---\nid: b\n", "line 15: a second document"),
        (CLEAN.encode("utf-16")[:-1], "not valid utf-16"),
        (f"```yaml\n{CLEAN}```\n", "line 1: the ``` lines"),
        ("# nothing\n", "is empty"),
        ("- a\n", "line 1: expected lines of `key: value`"),
        (b"\x89PNG\r\n\x1a\n", "control character"),
    ],
    ids=lambda value: value if len(value) < 70 else "",
)
def test_what_cannot_be_read_is_named_with_its_line(load, tmp_path, data, message):
    with pytest.raises(ConfigError, match=message) as raised:
        load(data)
    assert str(raised.value).startswith(str(tmp_path / "config.yaml"))


@pytest.mark.parametrize(
    "login",
    [
        *(f"password: {start}hunter2" for start in ("*", "&", "!", "!!", "@", "%", "#", "'", "|")),
        "password: [hunter2]",
        "password: {hunter2}",
        "password: hunter2: x",
        'password: "\\qhunter2"',
        'password: "\\Uffffffffhunter2"',
        "password:hunter2",
        "  password:hunter2",
        "password hunter2",
        "password: hunter2\n  password: hunter2",
        "pasword: hunter2",
        "password_file: hunter2",
        "tls: {password:hunter2}",
        "tls: {ca: a,hunter2,hunter2}",
        "tls: {ca: a,hunter2}",
        "host: http://pi:hunter2@broker.example",
        "port: hunter2",
    ],
)
def test_a_mistyped_password_is_refused_and_not_repeated(load, login):
    with pytest.raises(ConfigError) as raised:
        load(CLEAN.replace("  host: broker.example\n", "").replace("password: hunter2", login))
    assert "hunter2" not in "".join(traceback.format_exception(raised.value, limit=0))


def test_a_config_does_not_print_its_password():
    assert "hunter2" not in repr(parse_config(CLEAN))


def _bomb(line):
    return "a0: &a0 {x: 1}\n" + "".join(line.format(n, n - 1) for n in range(1, 9))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (CLEAN + "#" * MAX_BYTES, "larger than the limit"),
        ("a: " + "[" * 30 + "]" * 30, "nested more than 20 deep"),
        ("a: " + "[" * 100_000, "nested more than 20 deep"),
        ("a:\n" + "- " * 2000, "nested more than 20 deep"),
        ("a: &a [*a]", "nested more than 20 deep"),
        ("a: &a {<<: *a}", "nested more than 20 deep"),
        (_bomb("a{0}: &a{0} [" + "*a{1}, " * 9 + "]\n"), "aliases included"),
        (_bomb("a{0}: &a{0} {{<<: [" + "*a{1}, " * 9 + "]}}\n"), "aliases included"),
    ],
    ids=["size", "deep", "very deep", "deep block", "loop", "merge loop", "aliases", "merges"],
)
def test_limits(load, data, message):
    with pytest.raises(ConfigError, match=message):
        load(data)


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(ConfigError, match=r"none\.yaml: cannot be read: No such file"):
        load_config(tmp_path / "none.yaml")
    with pytest.raises(ConfigError, match="Is a directory"):
        load_config(tmp_path)


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.integers(0, len(CLEAN)),
    st.integers(0, 8),
    st.text("\n :-{}[],&*!|>'\"#%?<~a0é\t\r\\", max_size=5),
)
def test_a_damaged_file_loads_or_is_refused(start, length, typed):
    try:
        config = parse_config(CLEAN[:start] + typed + CLEAN[start + length :])
    except ConfigError as error:
        message = str(error)
    else:
        assert config.chains
        return
    assert message.startswith("config")
    assert "hunter2" not in message
