"""Pictures as packets that stand alone: measurements in stages, in layers of erasure code."""
