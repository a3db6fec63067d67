"""Learns a kit from someone playing known notes: aligns, unmixes, and gives each piece an ordinary capture."""
