"""The states that the BIS scale is split into."""

#: The least value of each state but the last: awake, sedated and general anaesthesia.
LIMITS = (80, 60, 40)
