"""The simulated box: its parts, its clock, and players whose flaws are known."""
