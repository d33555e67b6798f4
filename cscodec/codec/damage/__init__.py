"""What is believed of each measurement: noise, errors, flipped bits and bursts."""
