"""Coefficients to measurements: one interface, and a module or a folder for each sampling."""
