"""Every module and every public class of the integration says what it is.

This is not among the bridge's tests, whose Python may be too old to parse the integration.
"""

from tests.support.docstrings import assert_documented


def test_every_module_and_public_class_has_a_docstring():
    assert_documented("custom_components")
