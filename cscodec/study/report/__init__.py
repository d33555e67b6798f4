"""The study behind `cscodec report`, and its page."""
