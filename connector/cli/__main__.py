"""Lets `python -m connector.cli` run the command."""

from connector.cli import main

main()
