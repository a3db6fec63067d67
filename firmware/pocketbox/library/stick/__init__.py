"""What comes in from a USB stick, and the backup."""
