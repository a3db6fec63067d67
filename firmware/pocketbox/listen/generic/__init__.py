"""The `generic` kit: hits with no capture. docs/generic.md follows a take through it."""

from pocketbox.listen.generic.listener import GenericListener

__all__ = ["GenericListener"]
