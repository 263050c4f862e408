"""The Bedside screen, with its replay or its live case."""
