"""What sender and receiver agree on. It is fixed for good: see docs/format-sound.md."""
