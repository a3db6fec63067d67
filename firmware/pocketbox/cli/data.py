"""The data folder, for the commands that need it."""

from pocketbox.cli.output import warn
from pocketbox.library.store.folder import Store
from pocketbox.library.store.home import data_folder


def open_store() -> Store:
    return Store(data_folder(), report=warn)
