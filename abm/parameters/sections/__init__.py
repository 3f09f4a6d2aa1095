"""The sections of a scenario file, with the meaning, unit and range of each key."""
