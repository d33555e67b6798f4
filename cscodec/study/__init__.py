"""Sweeps, baseline codecs, the paper's experiments and reports."""
