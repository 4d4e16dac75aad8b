"""How a command ends: its exit status, and an expected failure in one line."""

DISAGREES = 1
USER_ERROR = 2
INTERRUPTED = 130


def describe(error: BaseException) -> str:
    """An expected failure in one line."""
    message = str(error)
    if isinstance(error, OSError) and error.strerror:
        message = f"{error.strerror}: {error.filename}" if error.filename else error.strerror
    return " ".join(message.split())
