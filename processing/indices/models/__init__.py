"""Fitted models as plain data: how each kind is fitted, checked and run."""
