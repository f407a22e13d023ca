"""Learning as the chip does it: one step, and a lesson made of steps."""
