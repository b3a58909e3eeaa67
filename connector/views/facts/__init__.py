"""What is true of a plan, worked out once as plain data, and the filter that fits it to its
readers.
"""
