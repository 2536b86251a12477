"""Encoders and decoders for the wire formats. Nothing here does I/O."""
