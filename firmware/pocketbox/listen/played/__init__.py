"""Learns a kit from someone playing known notes, and gives each piece an ordinary capture."""
