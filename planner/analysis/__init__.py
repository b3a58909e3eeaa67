"""Reasons for a plan: advice on its violations, what it leaves out, and what other choices would
cost.
"""
