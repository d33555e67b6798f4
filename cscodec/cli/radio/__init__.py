"""What `send`, `receive` and `corrupt` need to take sound and packets in, and to put them out."""
