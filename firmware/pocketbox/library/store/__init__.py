"""The data folder: kits, takes, songs, marks and remembered values."""
