"""A made-up project to try valueplan on."""
