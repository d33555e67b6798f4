"""The codecs that people would use instead, bare or inside a Reed–Solomon code."""
