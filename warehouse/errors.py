"""The errors that reach a user as a message, with no traceback."""


class InputError(Exception):
    """Bad input or settings. The message names the file, row or setting, the cause and the fix."""


class RunError(Exception):
    """Work that could not finish on good input: a full disk, a lock, a lost server."""
