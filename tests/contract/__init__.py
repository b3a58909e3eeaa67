"""What holds on every tracker, tested through the command line and the real clients."""
