import os
from typing import Any, Self, cast

import httpx

from .caller import Caller
from .generated.methods import Methods
from .generated.options import Code, Device
from .transport import Transport

CONNECT_TIMEOUT_S = 10


class Client(Methods):
    """A Softbit server. Each operation is a method: `/v1/ldpc/decode` is `client.ldpc.decode`.

    Args:
        url: By default `SOFTBIT_URL`, or else `http://127.0.0.1:8080`.
        api_key: By default `SOFTBIT_API_KEY`.
        retries: How often to try again after 429, 503 or a dropped connection.
        max_body_bytes: Split larger batches. By default the server's own limit.
        timeout: The seconds to wait for a silent server. By default there is no end.
        transport: An httpx transport, for proxies or certificates.
    """

    def __init__(
        self,
        url: str | None = None,
        *,
        api_key: str | None = None,
        retries: int = 6,
        max_body_bytes: int | None = None,
        timeout: float | None = None,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        key = api_key or os.environ.get("SOFTBIT_API_KEY")
        http = httpx.Client(
            base_url=url or os.environ.get("SOFTBIT_URL") or "http://127.0.0.1:8080",
            headers={"Authorization": f"Bearer {key}"} if key else None,
            timeout=httpx.Timeout(timeout, connect=CONNECT_TIMEOUT_S),
            transport=transport,
        )
        super().__init__(Caller(Transport(http, retries), max_body_bytes))

    def _get(self, name: str) -> Any:
        return self._caller.transport.fetch("GET", f"/v1/{name}").json()

    def codes(self) -> list[Code]:
        return cast(list[Code], self._get("codes")["codes"])

    def devices(self) -> list[Device]:
        return cast(list[Device], self._get("devices")["devices"])

    def limits(self) -> dict[str, int]:
        return cast(dict[str, int], self._get("limits"))

    def close(self) -> None:
        self._caller.transport.http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
