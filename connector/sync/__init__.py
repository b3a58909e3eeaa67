"""A sync: observe the tracker, decide what to write, and apply it."""
