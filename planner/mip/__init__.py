"""The integer programme and the search over it. Only this package imports OR-Tools and NumPy."""
