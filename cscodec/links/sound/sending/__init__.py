"""A picture to sound."""
