"""One request over HTTP: its body, its retries, and assets by hash."""

import json
import random
import time
from typing import Any

import httpx
import numpy as np

from .arrays import encode
from .errors import SoftbitError
from .reply import Answer, read_outputs
from .request import Request, text_of

LONGEST_IN_QUERY = 256
MOST_HASHES = 4096
FIRST_DELAY_S = 0.25
LONGEST_DELAY_S = 30.0
# A server may close an idle connection just as it is reused. No request has side effects.
DROPPED = (httpx.RemoteProtocolError, httpx.ReadError, httpx.WriteError)


def _error_of(response: httpx.Response) -> SoftbitError:
    status = response.status_code
    try:
        problem = response.json()
        return SoftbitError(problem["detail"], status, [e["field"] for e in problem["errors"]])
    except (ValueError, KeyError, TypeError):
        return SoftbitError(
            f"HTTP {status} from {response.url.host}: {response.text[:200]}", status
        )


def _delay(attempt: int, retry_after: str) -> float:
    """The jitter keeps clients that were refused together from returning together."""
    asked = int(retry_after) if retry_after.isdecimal() else 0
    backoff: float = min(FIRST_DELAY_S * 2**attempt, LONGEST_DELAY_S)
    return max(asked, backoff) * random.uniform(1, 1.25)


class Transport:
    def __init__(self, http: httpx.Client, retries: int) -> None:
        self.http = http
        self._retries = retries
        self._sent_hashes: set[str] = set()

    def fetch(self, method: str, path: str, **arguments: Any) -> httpx.Response:
        attempt = 0
        while True:
            retry_after = ""
            try:
                response = self.http.request(method, path, **arguments)
                if response.is_success:
                    return response
                if response.status_code not in (429, 503) or attempt >= self._retries:
                    raise _error_of(response)
                retry_after = response.headers.get("Retry-After", "")
            except DROPPED:
                if attempt >= self._retries:
                    raise
            time.sleep(_delay(attempt, retry_after))
            attempt += 1

    def send(self, request: Request) -> Answer:
        named = {name for name, asset in request.assets.items() if asset.hash in self._sent_hashes}
        try:
            response = self._post(request, named)
        except SoftbitError as error:
            if error.status != 409 or not named:
                raise
            response = self._post(request, set())
        if len(self._sent_hashes) > MOST_HASHES:
            self._sent_hashes.clear()
        self._sent_hashes.update(asset.hash for asset in request.assets.values())
        return Answer(
            read_outputs(response.content),
            int(response.headers.get("Softbit-Failed", 0)),
            json.loads(response.headers.get("Softbit-Warnings", "[]")),
        )

    def _post(self, request: Request, named: set[str]) -> httpx.Response:
        query = {"format": "npz"}
        parts = {name: encode(value) for name, value in request.inputs.items()}
        for name, asset in request.assets.items():
            if name in named:
                query[f"{name}Ref"] = asset.hash
            else:
                parts[name] = asset.data
        for name, value in request.scalars.items():
            text = text_of(value)
            if name == "state" or len(text) > LONGEST_IN_QUERY:
                parts[name] = text.encode()
            else:
                query[name] = text
        path, first = request.operation["path"], next(iter(request.operation["inputs"]), "")
        # The server reads a bare .npy body in place, where it copies the parts of a form.
        if list(parts) == [first] and isinstance(request.inputs[first], np.ndarray):
            headers = {"Content-Type": "application/x-npy"}
            return self.fetch("POST", path, params=query, content=parts[first], headers=headers)
        return self.fetch("POST", path, params=query, files=parts)
