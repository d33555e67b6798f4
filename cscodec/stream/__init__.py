"""Measurements to bytes and back. `docs/format.md` specifies what this package writes."""
