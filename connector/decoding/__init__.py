"""What every file that people hand over goes through before it is parsed."""

from connector.decoding.structure import MAX_DEPTH, check_nesting, with_typing_mended
from connector.decoding.text import MEBIBYTE, read_text

__all__ = ["MAX_DEPTH", "MEBIBYTE", "check_nesting", "read_text", "with_typing_mended"]
