"""Hears a kit that has been captured: its templates, NMFD, and stroke fitting."""
