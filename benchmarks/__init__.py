"""Measurements of speed and memory. They are not tests: run them with `make bench`."""
