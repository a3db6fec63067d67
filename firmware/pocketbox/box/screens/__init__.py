"""One module a screen. `View` in box/stack.py says what a screen is."""
