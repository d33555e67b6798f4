"""What each output format can hold, and the writers that Pillow lacks."""
