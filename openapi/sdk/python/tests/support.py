import base64
import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import httpx
import numpy as np
import softbit

ROOT = Path(__file__).parents[4]
DOCUMENT = json.loads((ROOT / "openapi/openapi.json").read_bytes())
POSTS = {path: item["post"] for path, item in DOCUMENT["paths"].items() if "post" in item}
GRAPH = "0 1 1 1 0.5\n0 1 2 2 0.25\n1 1 1 1\n1 1 2 2\n1\n"


class Recorder(httpx.BaseTransport):
    """Notes each request and its status. `intercept` may answer one, or point it elsewhere."""

    def __init__(self) -> None:
        self.requests: list[httpx.Request] = []
        self.statuses: list[int] = []
        self.intercept: Callable[[httpx.Request], httpx.Response | None] = lambda _: None
        self._network = httpx.HTTPTransport()

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        response = self.intercept(request) or self._network.handle_request(request)
        self.requests.append(request)
        self.statuses.append(response.status_code)
        return response


def snake(name: str) -> str:
    return re.sub("([A-Z])", r"_\1", name).lower()


def method_of(client: softbit.Client, post: Any) -> Any:
    found = client
    for step in post["x-sdk"]["method"]:
        found = getattr(found, snake(step))
    return found


def from_json(value: Any) -> Any:
    if not isinstance(value, dict):
        return np.array(value)
    if "re" in value:
        return np.array(value["re"]) + 1j * np.array(value["im"])
    return np.frombuffer(base64.b64decode(value["base64"]), value["dtype"]).reshape(value["shape"])


def example_of(post: Any) -> dict[str, Any]:
    request = post["requestBody"]["content"]["application/json"]["example"]
    return {
        snake(name): from_json(value) if name in post["x-sdk"]["inputs"] else value
        for name, value in request.items()
        if name != "encoding"
    }


def noise(*shape: int) -> Any:
    return np.random.default_rng(shape).normal(size=shape).astype(np.float32)


def complex_noise(*shape: int) -> Any:
    return noise(*shape, 2).view(np.complex64)[..., 0]


def assert_same(left: Any, right: Any) -> None:
    if isinstance(left, softbit.Reply):
        assert vars(left).keys() == vars(right).keys()
        for name in vars(left).keys() - {"warnings"}:
            assert_same(getattr(left, name), getattr(right, name))
    elif isinstance(left, list):
        for pair in zip(left, right, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(left, right, strict=True)
