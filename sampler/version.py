"""Which version of the algorithms this is."""

ALGORITHM_VERSION = 2
"""Raise it with any change to the numbers that the filter gives: checkpoints are then rebuilt."""
