"""Plans the messages for a call or a scene whose lights share LEDs. Start at `batch`."""
