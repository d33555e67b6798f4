"""What holds sound and packets in files and pipes. It knows nothing of what they carry."""
