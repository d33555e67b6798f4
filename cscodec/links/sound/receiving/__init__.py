"""A recording to measurements, each with the variance of its noise."""
