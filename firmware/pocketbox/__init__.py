"""Pocketbox: firmware for a stand-alone drum practice box."""

__version__ = "0.1.0"
