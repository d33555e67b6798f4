"""The radio's equipment: sound cards, and keying the transmitter.

PortAudio and the key each live in a small process of their own. A driver that hangs can then be
killed, decoding cannot starve the sound, and the key is released even if the station is killed.
"""
