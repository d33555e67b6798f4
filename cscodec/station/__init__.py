"""A radio station: receiving, transmitting and the gallery. It gives events, and never prints."""
