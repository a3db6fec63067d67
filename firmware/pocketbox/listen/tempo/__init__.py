"""Follows the tempo of live playing, with no kit or click."""
