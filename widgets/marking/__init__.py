"""Marking events at the bedside, correcting them, and the list of drugs."""
