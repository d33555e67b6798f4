"""What people would use instead: image codecs in error-correcting codes, and SSTV."""
