"""Reasons for a plan: advice on violations, what it leaves out, and what other choices cost."""
