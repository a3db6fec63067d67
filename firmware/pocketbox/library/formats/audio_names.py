"""How recordings are named. Reading one goes by its content; finding one goes by these."""

AUDIO_SUFFIXES = (".wav", ".flac", ".aiff", ".aif", ".aifc", ".ogg", ".oga", ".opus", ".mp3")
"""Of several backing tracks with one name, the first kind here is taken."""
