"""The commands. They choose the real or the simulated parts."""
