"""The sizes beyond which a backlog is refused rather than planned slowly or wrongly."""

MAX_ISSUES = 100_000
"""Issues in one backlog."""

MAX_NUMBER = 1_000_000_000
"""The size of any cost, score, budget, floor or harm limit."""

MAX_TOTAL = 100_000_000_000
"""The sizes of one value's scores, added up. Totals count in ten-thousandths and must stay exact in a float."""

MAX_INFLUENCES = 2_000_000
"""Triples of scored issue, value and issue that a walk reaches."""
