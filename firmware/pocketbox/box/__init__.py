"""The box itself: the supervisor's event loop, its screens, and the sound jobs that they run."""
