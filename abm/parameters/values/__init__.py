"""The kinds of value that a key may hold, and how each is read."""
