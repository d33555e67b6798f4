"""A picture to packets, and the sender's choices."""
