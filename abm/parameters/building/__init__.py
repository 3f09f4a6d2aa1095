"""From checked sections to the arrays that the engines and the theory take."""
