"""The one time axis: events, spectral array, depth and the lanes beneath."""
