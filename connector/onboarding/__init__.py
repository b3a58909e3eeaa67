"""First settings from a look at the tracker, and the check of settings against it."""
