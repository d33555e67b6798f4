"""The codecs that the sound and packets studies compare."""
