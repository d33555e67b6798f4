"""Diversity combining: adding up the receptions of one picture, and of no other."""
