"""`planner serve`: a local page on the same workflows as the command line. It holds no design logic."""
