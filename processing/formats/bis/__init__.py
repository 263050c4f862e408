"""The exports of BIS monitors."""
