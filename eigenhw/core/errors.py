"""The errors a user can meet. Each carries the exit status of the command that it ends."""

INTERRUPTED = 130  # Shells use this exit status for a command that Ctrl-C has ended.


class EigenhwError(Exception):
    """The base of every error that eigenhw raises on purpose. Its message names the cause and a remedy."""

    exit_status = 1


class LimitsMissedError(EigenhwError):
    """The integer taps do not meet the spec's limits."""


class InputError(EigenhwError, ValueError):
    """A spec, file or argument cannot be used as given."""

    exit_status = 2


class MissingToolError(EigenhwError):
    """A simulator, compiler or synthesis program is needed and is not installed."""

    exit_status = 3
