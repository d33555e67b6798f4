"""Adaptive sampling: measure the strongest groups of coefficients, and send a map of them."""
