"""Feeding the receiving engine from the station's inputs, and showing what it finds."""
