from typing import assert_type

import numpy as np
import pytest
from numpy.typing import NDArray
from softbit import Client, SoftbitError, SoftbitWarning
from support import GRAPH, POSTS, ROOT, example_of, from_json, method_of, noise, snake

FRAME = ROOT / "examples/wifi-1944-972.npy"


@pytest.mark.parametrize("path", POSTS)
def test_the_example_gets_its_reply(client: Client, path: str) -> None:
    post = POSTS[path]
    reply = method_of(client, post)(**example_of(post))
    assert reply.warnings == []
    for name, wanted in post["responses"]["200"]["content"]["application/json"]["example"].items():
        output = getattr(reply, snake(name))
        if isinstance(wanted, dict) and "dtype" in wanted:
            assert (output.dtype, list(output.shape)) == (wanted["dtype"], wanted["shape"])
        else:
            assert np.shape(output) == from_json(wanted).shape
            np.testing.assert_allclose(output, from_json(wanted), rtol=1e-6)


def test_any_layout_of_an_array_gives_the_same_bits(client: Client) -> None:
    frames = np.stack([np.load(FRAME)] * 3)
    bits = client.ldpc.decode(frames, code="wifi-1944-972").bits
    assert_type(bits, NDArray[np.uint8])
    assert np.packbits(bits[2]).tobytes().startswith(b"Softbit decoded this.")
    strided = np.repeat(frames, 2, axis=1)[:, ::2]
    for form in (np.asfortranarray(frames), frames.astype(">f8"), strided, frames.tolist()):
        assert np.array_equal(client.ldpc.decode(form, code="wifi-1944-972").bits, bits)
    for file in (FRAME, FRAME.read_bytes(), frames[0].tobytes()):
        assert np.array_equal(client.ldpc.decode(file, code="wifi-1944-972").bits, bits[0])
    assert client.ldpc.decode(frames[:0], code="wifi-1944-972").bits.shape == (0, 972)
    packets = client.rlnc.encode(b"any file", dtype="uint8", shape=[2, 4], systematic=True)
    assert packets.packets[..., 2:].tobytes() == b"any file"


def test_long_lists_and_matrices_pass_as_options(client: Client) -> None:
    positions = np.arange(4096, 8192)
    made = client.polar.encode(
        np.ones(4096, bool), n=8192, info_positions=positions, outputs=["info_positions"]
    )
    assert np.array_equal(made.info_positions, positions)
    prior = [[2.0, 0.5], [0.5, 1.0]]
    fit = client.gmm.fit(
        noise(50, 2),
        components=2,
        covariance_type="full",
        covariance_prior=prior,
        outputs=["covariance_prior", "iterations", "model"],
    )
    assert fit.covariance_prior.tolist() == prior
    assert type(assert_type(fit.iterations, int)) is int
    assert client.gmm.predict(noise(5, 2), model=fit.model).labels.shape == (5,)


def test_utterances_of_different_lengths_get_their_results(client: Client) -> None:
    scores: dict[str, list[list[float]]] = {
        "a": [[-0.5, -1.5], [-2, -1]],
        "none": [],
        "b": [[-3.0, 0.0]],
    }
    words = "<eps> 0\nyes 1\nno 2\n"
    reply = client.wfst.decode(scores, graph=GRAPH, symbol_table=words, n_best=2)
    a, none, b = reply.results
    assert (a.key, a.text, a.cost, a.word_ids.tolist()) == ("a", "yes no", 2, [1, 2])
    assert (none.ok, b.text, reply.failed) == (False, "no", 1)
    assert [path.text for path in b.n_best] == ["no", "yes"]
    assert type(a.tokens) is int


def test_a_refusal_has_the_message_of_the_server(client: Client) -> None:
    with pytest.raises(SoftbitError, match="nearest is .wifi-1944-972") as caught:
        client.ldpc.decode(FRAME, code="wifi-1944-973")
    assert (caught.value.status, caught.value.fields) == (400, ["code"])
    with pytest.raises(SoftbitError, match="Did you mean maxIterations"):
        client.ldpc.decode(FRAME, max_iteration=5)  # type: ignore[call-arg]


def test_a_likely_mistake_is_a_warning_and_a_missing_output_says_so(client: Client) -> None:
    with pytest.warns(SoftbitWarning, match="0 and 1") as caught:
        reply = client.ldpc.decode(np.arange(648) % 2, code="wifi-648-324")
    assert caught[0].filename == __file__
    with pytest.raises(AttributeError, match="Name it in outputs"):
        _ = reply.posterior


def test_the_service_describes_itself(client: Client) -> None:
    assert next(code for code in client.codes() if code["name"] == "wifi-648-324")["k"] == 324
    assert client.devices()[0]["kind"] == "cpu"
    assert client.limits()["maxBodyBytes"] == 256 << 20
