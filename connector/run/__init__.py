"""What every run needs, with a tracker or a file: its searches, its history and its lock."""
