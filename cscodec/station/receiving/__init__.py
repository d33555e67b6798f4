"""The receiving engine: sound and packets go in, and events come out. It never prints."""
