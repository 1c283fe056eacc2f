from typing import Any

import numpy as np
import pytest
from softbit import Client, SoftbitError, SoftbitWarning
from support import (
    GRAPH,
    POSTS,
    Recorder,
    assert_same,
    complex_noise,
    example_of,
    method_of,
    noise,
    snake,
)

BATCHED = [
    path
    for path, post in POSTS.items()
    if any(each["batched"] for each in post["x-sdk"]["inputs"].values())
]


@pytest.mark.filterwarnings("ignore:The batch was split")
@pytest.mark.parametrize("path", BATCHED)
def test_parts_add_up_to_the_whole(client: Client, wire: Recorder, path: str) -> None:
    post = POSTS[path]
    hints, fields = post["x-sdk"], example_of(post)
    for name, spec in hints["inputs"].items():
        if spec["batched"] and (one := fields.get(snake(name))) is not None:
            six = np.stack([np.roll(one, shift) for shift in range(6)])
            fields[snake(name)] = six.reshape(2, 3, *one.shape)
    if "state" in hints["outputs"]:
        fields["outputs"] = [name for name in hints["outputs"] if name != "state"][:2]
    in_parts = method_of(Client(max_body_bytes=1, transport=wire), post)(**fields)
    assert len(wire.requests) >= 6
    assert_same(in_parts, method_of(client, post)(**fields))


@pytest.mark.parametrize("channels", [(), (1,), (3,), (3, 1), (3, 1500)])
def test_shared_inputs_go_with_their_items(
    client: Client, tight: Client, wire: Recorder, channels: tuple[int, ...]
) -> None:
    fields: dict[str, Any] = {
        "channel": complex_noise(*channels, 4, 8),
        "symbols": complex_noise(3, 1500, 4),
        "noise_variance": 0.1,
    }
    assert_same(tight.mimo.precode(**fields), client.mimo.precode(**fields))
    assert wire.statuses.count(200) > 3


def test_a_large_batch_is_cut_before_it_is_sent(tight: Client, wire: Recorder) -> None:
    llr = noise(500, 648)
    llr[::2] = 3
    reply = tight.ldpc.decode(llr.ravel(), code="wifi-648-324", shape=[-1, 648], max_iterations=1)
    assert (reply.failed, reply.ok.tolist()) == (250, [True, False] * 250)
    assert set(wire.statuses) == {200}


def test_rows_of_different_lengths_end_in_zeros(client: Client) -> None:
    samples = np.cos(np.arange(4000) * np.pi / np.array([[2.0], [2.01], [1.99]]))
    fields: dict[str, Any] = {"outputs": ["symbols", "counts"], "loop_bandwidth": 0.02}
    whole = client.frontend.recover_timing(samples, **fields)
    assert len(set(whole.counts)) > 1
    assert_same(Client(max_body_bytes=1).frontend.recover_timing(samples, **fields), whole)


def test_utterances_are_split_with_their_states(client: Client, tight: Client) -> None:
    start = [noise(5 + index, 2) for index in range(12)]
    rest = [noise(1000 + index, 2) for index in range(12)]
    state = [each.state for each in client.wfst.decode(start, graph=GRAPH, last=False).results]
    whole = client.wfst.decode(rest, graph=GRAPH, state=state)
    assert_same(tight.wfst.decode(rest, graph=GRAPH, state=state), whole)
    fields: dict[str, Any] = {"weights": [1], "means": [[0, 1]], "covariances": [[1, 2]]}
    fields["outputs"] = ["log_likelihoods", "utterances", "ark"]
    assert_same(tight.gmm.score(rest, **fields), client.gmm.score(rest, **fields))


def test_frames_keep_their_random_draws(client: Client, tight: Client) -> None:
    received = noise(2, 150, 648) > 1.3
    fields: dict[str, Any] = {"code": "wifi-648-324", "disturb_from": 1, "max_iterations": 4}
    whole = client.ldpc.decode_hard(received, seed=7, first_frame=5, **fields)
    assert not np.array_equal(client.ldpc.decode_hard(received, seed=7, **fields).bits, whole.bits)
    assert_same(tight.ldpc.decode_hard(received, seed=7, first_frame=5, **fields), whole)


def test_what_would_change_the_answer_is_not_split(tight: Client) -> None:
    data = np.zeros((200, 4, 100), np.uint8)
    with pytest.raises(SoftbitError, match="maxBodyBytes.*seed belongs to the whole batch"):
        tight.rlnc.encode(data, seed=1)
    with pytest.warns(SoftbitWarning, match="random draws differ"):
        assert tight.rlnc.encode(data).packets.shape == (200, 4, 104)
    with pytest.raises(SoftbitError, match="output state belongs to the whole batch"):
        tight.frontend.resample(noise(40, 1000), up=1, down=2)
    with pytest.raises(SoftbitError, match="no leading axis"):
        tight.ldpc.decode(noise(648 * 50), code="wifi-648-324")
    with pytest.raises(SoftbitError, match="leading axes of its inputs differ"):
        tight.mimo.detect(noise(4000, 2), channel=noise(4001, 2, 2), modulation="qpsk")


def test_a_refusal_says_which_part_it_is_about(tight: Client) -> None:
    llr = noise(40, 648)
    llr[39, 0] = np.nan
    with pytest.raises(SoftbitError, match=r"NaN.*\[19, 0\].*part \[20:40 on axis 0\]"):
        tight.ldpc.decode(llr, code="wifi-648-324")
