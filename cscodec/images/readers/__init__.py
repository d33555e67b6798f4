"""A module for each family of formats, whose `read(file, max_pixels)` gives a `Picture`."""
