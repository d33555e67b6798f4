"""Pixels to measurements and back."""
