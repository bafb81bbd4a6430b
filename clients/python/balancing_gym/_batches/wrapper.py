"""What a batch that holds another one passes on to it."""

from typing import Generic, TypeVar

from .._transport.connection import Connection
from .protocols import OwnedBatch

_B = TypeVar("_B", bound=OwnedBatch)


class BatchWrapper(Generic[_B]):
    """A subclass may put another batch of the same size in the place of `_batch`."""

    def __init__(self, batch: _B) -> None:
        self._batch = batch
        self.size, self.autoreset = batch.size, batch.autoreset

    @property
    def seat_tokens(self) -> dict[str, str]:
        return self._batch.seat_tokens

    @property
    def connection(self) -> Connection:
        return self._batch.connection

    @property
    def batch_id(self) -> str:
        return self._batch.batch_id

    def is_inherited(self) -> bool:
        return self._batch.is_inherited()

    def close(self) -> None:
        self._batch.close()
