"""Audio, buttons and display: one small protocol each, with a real and a simulated part."""
