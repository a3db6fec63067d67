"""The one error that is the user's to mend."""


class InputError(Exception):
    """Bad input. The message is one line that names the file or value, and the cause."""


def describe(error: InputError | OSError) -> str:
    if isinstance(error, OSError):
        return f"the SD card cannot be read or written: {(error.strerror or str(error)).lower()}"
    return str(error)
