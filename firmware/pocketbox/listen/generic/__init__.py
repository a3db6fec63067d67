"""The `generic` kit: hits with no capture. docs/how-it-works/listening.md follows a take through it."""

from pocketbox.listen.generic.listener import GenericListener
from pocketbox.listen.generic.live_kit import LiveKit

__all__ = ["GenericListener", "LiveKit"]
