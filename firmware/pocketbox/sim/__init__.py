"""The simulated box: its parts, its clock, and a drummer whose flaws are known."""
