"""The ISELED protocol, without I/O. docs/iseled.md says what is published and what is inferred."""
