"""Pixels to coefficients and back: size, colour, wavelet and tiles."""
