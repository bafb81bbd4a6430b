"""How long a call goes on after its server's last sign of life.

A step may wait for other seats for any length of time, so it has no deadline. Pings tell a server
that is busy from one that is frozen or has vanished.
"""

import time
from typing import Any

# An address that a moved server has left may answer nothing at all.
_LONGEST_CONNECT_SECONDS = 5.0
_LEAST_PING_SECONDS = 0.5
# How gRPC's versions say that a ping went unanswered.
_SILENT = ("keepalive", "ping timeout")


def _ping_seconds(retry_seconds: float) -> float:
    """Gives the time between pings, which is also the time that an answer may take.

    A dead connection is thus closed within half of `retry_seconds`, in time for another.
    """
    return min(max(retry_seconds / 4, _LEAST_PING_SECONDS), 15.0)


def channel_options(retry_seconds: float) -> list[tuple[str, Any]]:
    ping = _ping_seconds(retry_seconds)
    seconds = {
        "grpc.keepalive_time_ms": ping,
        "grpc.keepalive_timeout_ms": ping,
        # Newer versions of gRPC wait for this, whatever the last says.
        "grpc.http2.ping_timeout_ms": ping,
        # Despite its name, this is how long connecting may take.
        "grpc.min_reconnect_backoff_ms": min(2 * ping, _LONGEST_CONNECT_SECONDS),
        # A pod comes back with a new address, and by default a name is looked up once in 30 s.
        "grpc.dns_min_time_between_resolutions_ms": 0.5,
    }
    return [(name, round(1000 * value)) for name, value in seconds.items()]


def last_heard(before: float, started: float, details: str, retry_seconds: float) -> float:
    """Gives the time of the last sign of life, after an attempt from `started` has just failed."""
    now, silence = time.monotonic(), 2 * _ping_seconds(retry_seconds)
    was_silent = any(words in details for words in _SILENT)
    # Older versions of gRPC overlook a ping's answer while no call waits. A connection that they
    # have dropped for that, before this call, says nothing of the server.
    if was_silent and started == before and now - started < silence / 2:
        return now + _LEAST_PING_SECONDS
    # Only a server that answers pings keeps an attempt waiting longer than this.
    if now - started <= silence + _LEAST_PING_SECONDS:
        return before
    return now - silence if was_silent else now
