"""One module a screen. `pocketbox.box.screen` says what a screen is."""
