"""Audio in, hits out. No files and no hardware. docs/how-it-works/listening.md has the methods."""

from pocketbox.listen.captured.capture import MAX_CAPTURE_S, Capture, study_capture
from pocketbox.listen.captured.kit import Kit, learn_kit
from pocketbox.listen.captured.listener import Listener, transcribe
from pocketbox.listen.method import Method

__all__ = [
    "MAX_CAPTURE_S",
    "Capture",
    "Kit",
    "Listener",
    "Method",
    "learn_kit",
    "study_capture",
    "transcribe",
]
