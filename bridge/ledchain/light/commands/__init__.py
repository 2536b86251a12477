"""Works out what a command or a preset means for the members of a light."""
