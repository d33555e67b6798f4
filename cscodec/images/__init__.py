"""Image files to arrays and back, and the scores that compare two pictures."""
