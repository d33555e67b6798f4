"""Making the sound to send, and putting it on the air."""
