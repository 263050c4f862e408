"""One record of a case: its leads, events, stages, alarms, notes and summary."""
