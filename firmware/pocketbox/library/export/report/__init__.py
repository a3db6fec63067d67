"""The HTML report. Each page stands alone: its style, script and drawings are inside it."""
