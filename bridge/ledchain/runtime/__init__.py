"""The running lights: chains, supplies, inputs and streams. `daemon` holds them together."""
