"""The sentences of which the screens are made. They are made from facts alone."""
