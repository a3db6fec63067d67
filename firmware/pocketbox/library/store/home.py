"""Where the user's data lives."""

import os
from pathlib import Path


def data_folder() -> Path:
    """`$POCKETBOX_HOME`, else the state directory that systemd gives the box, else the XDG data folder.

    The folder need not exist yet.
    """
    if chosen := os.environ.get("POCKETBOX_HOME"):
        return Path(chosen).expanduser().absolute()
    # Another service's variable can leak into a shell, so only our own directory counts.
    for state in map(Path, os.environ.get("STATE_DIRECTORY", "").split(":")):
        if state.name == "pocketbox":
            return state
    xdg = Path(os.environ.get("XDG_DATA_HOME", ""))
    return (xdg if xdg.is_absolute() else Path.home() / ".local" / "share") / "pocketbox"
