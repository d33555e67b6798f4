"""What a picture's samples mean, and conversions between them."""
