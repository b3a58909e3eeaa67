"""CSV files as tables.

Each tracker's export and the hand-made sheet are layouts on top of these.
"""
