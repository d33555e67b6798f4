"""Measurements to what a real link carries, and back: a folder for each link."""
