import os
import time

import httpx
import numpy as np
import pytest
from softbit import Asset, Client, SoftbitError
from support import Recorder

HAMMING = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
LLR = [-2.1, 1.7, 0.4, -2.5, 1.9, -2.2, 1.6]


@pytest.fixture
def pauses(monkeypatch: pytest.MonkeyPatch) -> list[float]:
    noted: list[float] = []
    monkeypatch.setattr(time, "sleep", noted.append)
    return noted


def test_an_asset_goes_by_hash_until_an_instance_lacks_it(tight: Client, wire: Recorder) -> None:
    def balance(request: httpx.Request) -> None:
        if len(wire.requests) >= 2:
            request.url = request.url.copy_with(port=httpx.URL(os.environ["SOFTBIT_URL"]).port)

    wire.intercept = balance
    for matrix in (HAMMING, HAMMING.copy(), Asset(HAMMING), HAMMING):
        assert tight.ldpc.decode(LLR, parity_check=matrix).bits.tolist() == [1, 0, 1, 1]
    assert wire.statuses == [200, 200, 409, 200, 200]
    named = ["parityCheckRef" in request.url.params for request in wire.requests]
    assert named == [False, True, True, False, True]
    assert wire.requests[1].headers["Content-Type"] == "application/x-npy"


def test_a_key_that_is_over_its_rate_waits(wire: Recorder) -> None:
    client = Client(os.environ["RATIONED_URL"], api_key="python", transport=wire)
    for _ in range(50):
        assert client.ldpc.decode(LLR, parity_check=HAMMING).ok
        if 429 in wire.statuses:
            break
    assert wire.statuses[-2:] == [429, 200]


def test_pauses_grow_and_heed_retry_after(wire: Recorder, pauses: list[float]) -> None:
    asked = ["", "", "7", "soon"]
    wire.intercept = lambda _: (
        httpx.Response(503, headers={"Retry-After": asked.pop(0)}) if asked else None
    )
    assert Client(transport=wire).ldpc.decode(LLR, parity_check=HAMMING).ok
    for pause, least in zip(pauses, [0.25, 0.5, 7, 2], strict=True):
        assert least <= pause <= 1.25 * least


def test_retries_come_to_an_end(wire: Recorder, pauses: list[float]) -> None:
    def fail(_: httpx.Request) -> httpx.Response:
        if not pauses:
            raise httpx.RemoteProtocolError("The server closed the connection.")
        return httpx.Response(503, text="No healthy upstream")

    wire.intercept = fail
    with pytest.raises(SoftbitError, match="503.*No healthy upstream"):
        Client(transport=wire, retries=2).codes()
    assert len(pauses) == 2


def test_a_wrong_key_is_refused_at_once(wire: Recorder) -> None:
    with pytest.raises(SoftbitError, match="key"):
        Client(os.environ["TIGHT_URL"], api_key="wrong", transport=wire).codes()
    assert wire.statuses == [401]
