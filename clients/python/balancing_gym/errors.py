"""What the package raises when the server refuses a call or cannot be reached."""


class Error(Exception):
    """The base of the package's errors. A refused call has changed nothing."""


class InvalidRequestError(Error, ValueError):
    """A scenario, an action or another argument is wrong."""


class OpponentError(InvalidRequestError):
    """A policy in `opponents`, or in a dict of policies, has failed. The message names its seat."""


class AccessError(Error):
    """The token is missing or wrong."""


class LimitError(Error):
    """The server is at one of its limits. The message names the flag."""


class ServerUnavailableError(Error, ConnectionError):
    """The server did not answer in time. A step that was under way can still be received."""


class NotFoundError(Error):
    """The server does not hold what the call names."""


class BatchGoneError(NotFoundError):
    """The server no longer holds the batch. `reset` starts a new one."""


class SettingWarning(UserWarning):
    """The call goes on, but something that it was given has no effect, or not the likely one."""
