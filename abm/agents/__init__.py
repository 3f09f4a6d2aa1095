"""The Mesa engine: the model to read and to extend. Its rules are the methods of `Person`."""
