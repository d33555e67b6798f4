"""Joint sampling: tiles from all over the picture share one vector of measurements."""
