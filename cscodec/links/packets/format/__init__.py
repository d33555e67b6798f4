"""What the sender and the receiver of packets agree on."""
