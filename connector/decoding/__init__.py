"""What every file that people hand over goes through before it is parsed."""

from connector.decoding.nesting import MAX_DEPTH, check_nesting
from connector.decoding.text import MEBIBYTE, read_text

__all__ = ["MAX_DEPTH", "MEBIBYTE", "check_nesting", "read_text"]
