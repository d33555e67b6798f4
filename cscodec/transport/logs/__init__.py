"""The forms in which packets are framed and logged."""
