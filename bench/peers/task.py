"""What the functions of the `*_tasks.py` scripts give to host.py."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np


class Task(NamedTuple):
    """Each way does the work once. `output` makes the array to save from its result, untimed."""

    ways: dict[str, Callable[[], Any]]
    output: Callable[[Any], np.ndarray] = np.asarray


class Timed(NamedTuple):
    """The result of a way that keeps its own time."""

    seconds: float


class Missing(Exception):
    """Says how to install the peer."""


def complex_file(name: str, *shape: int) -> np.ndarray:
    return np.fromfile(name, np.complex64).reshape(shape)
