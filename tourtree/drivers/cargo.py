"""Objects that travel with many tasks, but are pickled once, and unpickled once by each worker."""

import pickle
import threading
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Generic, TypeVar
from uuid import uuid4

import cloudpickle

Content = TypeVar("Content")


class Cargo(Generic[Content]):
    def __init__(self, content: Content, shipment: str, number: int) -> None:
        self.content, self._label = content, (shipment, number)

    @cached_property
    def _pickled(self) -> bytes:
        return bytes(cloudpickle.dumps(self.content))

    def __reduce__(self) -> tuple[Any, ...]:
        return _received, (*self._label, self._pickled)


def shipment_of(contents: Iterable[Content]) -> list[Cargo[Content]]:
    shipment = uuid4().hex
    return [Cargo(content, shipment, number) for number, content in enumerate(contents)]


class _Shelf(threading.local):
    """The cargo of the latest shipment. The threads of a Dask worker share none."""

    def __init__(self) -> None:
        self.shipment = ""
        self.held: dict[int, Cargo[Any]] = {}


_SHELF = _Shelf()


def _received(shipment: str, number: int, pickled: bytes) -> Cargo[Any]:
    if _SHELF.shipment != shipment:
        _SHELF.shipment, _SHELF.held = shipment, {}
    if number not in _SHELF.held:
        _SHELF.held[number] = Cargo(pickle.loads(pickled), shipment, number)
    return _SHELF.held[number]
