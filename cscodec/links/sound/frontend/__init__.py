"""Sound as it was recorded to clean complex baseband, with no knowledge of the waveform."""
