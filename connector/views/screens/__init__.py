"""Each screen as one document, made from facts alone."""
