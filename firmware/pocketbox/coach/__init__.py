"""Exercises, matching, scores and advice. Pure, and knows no audio input."""
