"""The codes of which a file is made, and the format's random numbers."""
