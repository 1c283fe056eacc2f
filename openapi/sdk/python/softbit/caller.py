"""What every generated method calls."""

import math
import warnings
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from .errors import SoftbitWarning
from .operations import OPERATIONS
from .reply import R, build
from .request import make_request
from .split import Splitter
from .transport import Transport

# Below this, being refused costs less than asking for the limit.
SMALL_BYTES = 1 << 20


class Caller:
    def __init__(self, transport: Transport, max_body_bytes: int | None) -> None:
        self.transport = transport
        self._max_body_bytes = max_body_bytes

    @cached_property
    def _server_limit(self) -> int:
        return int(self.transport.fetch("GET", "/v1/limits").json()["maxBodyBytes"])

    def call(self, name: str, kind: type[R], fields: Mapping[str, Any]) -> R:
        request = make_request(OPERATIONS[name], fields)
        limit = self._max_body_bytes or (
            self._server_limit if request.size > SMALL_BYTES else math.inf
        )
        answer = Splitter(self.transport.send, limit).run(request)
        for message in answer.warnings:
            warnings.warn(message, SoftbitWarning, stacklevel=3)
        reply = build(kind, answer.outputs)
        reply.failed, reply.warnings = answer.failed, answer.warnings
        return reply


class Group:
    """The operations under one step of a path, such as `ldpc`."""

    def __init__(self, caller: Caller) -> None:
        self._caller = caller
