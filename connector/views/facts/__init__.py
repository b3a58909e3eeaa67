"""What is true of a plan, as plain data, and the filter that fits it to its readers."""
