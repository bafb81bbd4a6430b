"""A seat in another learner's markets."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._batches.batch import Player
from ._batches.owner import AUTORESET, endpoint_of
from ._batches.turn import Turn
from ._keywords import docstrings
from ._keywords.reset_options import read_options
from ._transport.connection import Connection
from .v1 import batch_pb2
from .vector import _SeatVectorEnv, _Step


class JoinedVectorEnv(_SeatVectorEnv):
    """A vector environment for the seat that a token opens. The batch's owner seeds and resets it.

    Joining waits for the owner's first reset, and a step waits until every seat has bid.
    """

    _seat_player: Player | None = None

    def __init__(
        self,
        seat_token: str,
        address: str | None = None,
        *,
        flatten_actions: bool = False,
        **keywords: Any,
    ) -> None:
        self._endpoint = endpoint_of(keywords | {"address": address}, ["flatten_actions"])
        self._seat_token = seat_token
        # The turn that ended an episode which only the owner's reset can follow.
        self._last_turn = 0
        self._join()
        player = self._player()
        mode = next(mode for mode, number in AUTORESET.items() if number == player.autoreset)
        self._describe(player, mode, flatten_actions)

    def _join(self) -> Turn:
        request = batch_pb2.JoinSeatRequest(seat_token=self._seat_token, after_turn=self._last_turn)
        player = self._seat_player
        if player is not None and not player.is_inherited():
            joined = player.call(request, batch_pb2.JoinSeatResponse)
            player.start_from(joined.sequence)
        else:
            connection = Connection.acquire(self._endpoint)
            try:
                joined = connection.call(request, batch_pb2.JoinSeatResponse)
                renewal = batch_pb2.RenewLeaseRequest(seat_token=self._seat_token)
                player = self._seat_player = Player(
                    connection,
                    seat_token=self._seat_token,
                    game=joined.spec,
                    size=joined.environments,
                    autoreset=joined.autoreset,
                    outputs=joined.outputs,
                    sequence=joined.sequence,
                    lease_seconds=connection.call(
                        renewal, batch_pb2.RenewLeaseResponse
                    ).lease_seconds,
                )
            finally:
                connection.release()
        return player.read(joined.current)

    def _player(self) -> Player:
        if self._seat_player is None or self._seat_player.is_inherited():
            raise RuntimeError("this copy does not hold the seat: reset it, to join again")
        return self._seat_player

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        """Joins again and returns the current observations. It resets nothing, and has no seed.

        With autoreset disabled, at the end of an episode, it waits for the owner's reset.
        """
        read_options(options)
        self.closed = False
        return self._reset_result(self._join())

    def _step_result(self, turn: Turn) -> _Step:
        player = self._player()
        is_over = player.autoreset == batch_pb2.AUTORESET_DISABLED and turn.truncated.any()
        was_reset = turn.missed is not None and turn.missed[1] > 0
        self._last_turn = turn.number if is_over and not was_reset else 0
        return super()._step_result(turn)

    def render(self) -> None:
        """Refuses, since a frame shows every bid. The live page shows a seat its own."""
        raise NotImplementedError(
            "only a batch's owner can render it, since a frame shows the rivals' bids"
        )

    def close_extras(self, **kwargs: Any) -> None:
        """Hands the seat to its autopilot."""
        player, self._seat_player = self._seat_player, None
        if player is not None:
            player.close()

    def __del__(self) -> None:
        """Leaves a dropped seat to the background thread: a finaliser must not call gRPC."""

    def __repr__(self) -> str:
        return f"<JoinedVectorEnv seat={self.seat.name} num_envs={self.num_envs}>"

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_seat_player": None}


@docstrings.with_keywords(docstrings.SERVER)
def join(seat_token: str, address: str | None = None, **keywords: Any) -> JoinedVectorEnv:
    """Takes an open seat in another client's batch, or takes it again after a crash.

    Without an address, the batch is on this process's private server.
    """
    return JoinedVectorEnv(seat_token, address, **keywords)
