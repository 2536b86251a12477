"""Every module and every public class of the bridge says what it is."""

from tests.support.docstrings import assert_documented, undocumented


def test_every_module_and_public_class_has_a_docstring():
    assert_documented("bridge/ledchain")


def test_the_check_finds_public_classes_and_skips_private_ones():
    source = "class _Private: ...\nif True:\n    class Outer:\n        class Inner: ...\n"
    assert undocumented(source) == ["the module", "class Outer", "class Inner"]
