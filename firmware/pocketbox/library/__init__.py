"""Kits, takes and settings on disk; audio and exercise files."""
