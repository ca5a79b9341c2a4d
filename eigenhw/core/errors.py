"""The errors a user can meet. Each carries the exit status of the command that it ends."""

INTERRUPTED = 130  # the exit status after Ctrl-C, as shells give it


class EigenhwError(Exception):
    """Base of every error that eigenhw raises on purpose; the message says where, what and how to mend it."""

    exit_status = 1


class LimitsMissedError(EigenhwError):
    """The integer taps do not meet the spec's limits."""


class InputError(EigenhwError, ValueError):
    """A spec, file or argument cannot be used as given."""

    exit_status = 2


class MissingToolError(EigenhwError):
    """A simulator, compiler or synthesis program is needed and is not installed."""

    exit_status = 3
