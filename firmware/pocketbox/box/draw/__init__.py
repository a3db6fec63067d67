"""Pixels: the faces, the canvas, and the widgets that screens share."""
