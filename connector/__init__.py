"""All that touches the world.

Its interface is the `valueplan` command; the Python API is `planner`.
"""
