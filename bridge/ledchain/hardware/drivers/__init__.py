"""The drivers. Each sends frames to one kind of LED, using a wire protocol and a bus."""
