"""The modem: measurements as the amplitudes of carriers in a voice channel."""
