"""The work that is done away from the GUI thread."""
