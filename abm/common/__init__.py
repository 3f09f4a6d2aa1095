"""What both engines are built on: the clock, the random streams, the start and the tables."""
