import numpy as np
import pytest
from softbit import Client, SoftbitError
from support import GRAPH, assert_same, complex_noise, noise


def test_chunks_give_the_samples_of_one_request(client: Client) -> None:
    samples = complex_noise(2, 3000)
    stream = client.frontend.resample_stream(up=3, down=5)
    parts = [stream.send(chunk).samples for chunk in np.array_split(samples, 7, axis=1)]
    assert_same(np.hstack(parts), client.frontend.resample(samples, up=3, down=5).samples)


def test_a_stream_outlives_a_refusal_and_its_object(client: Client) -> None:
    llr = noise(9000)
    stream = client.convolutional.decode_stream(code="ccsds")
    first = stream.send(llr[:5000]).bits
    with pytest.raises(SoftbitError, match="NaN"):
        stream.send([np.nan, 1])
    assert isinstance(stream.state, str)
    resumed = client.convolutional.decode_stream(code="ccsds", state=stream.state)
    rest = resumed.send(llr[5000:], last=True).bits
    assert_same(np.hstack([first, rest]), client.convolutional.decode(llr, code="ccsds").bits)
    assert resumed.state is None


def test_harq_adds_up_transmissions(client: Client) -> None:
    bits = noise(4, 400) > 0
    sent = [client.nr.ldpc.encode(bits, base_graph=2, k=400, e=360, rv=rv) for rv in (0, 2)]
    harq = client.nr.ldpc.decode_stream(base_graph=2, k=400)
    assert harq.send(4 - 8.0 * sent[0].codeword).failed == 4
    assert np.array_equal(harq.send(4 - 8.0 * sent[1].codeword, rv=2).bits, bits)


def test_each_utterance_keeps_its_own_state(client: Client) -> None:
    scores = [noise(30, 2), noise(17, 2)]
    stream = client.wfst.decode_stream(graph=GRAPH)
    stream.send([each[:10] for each in scores])
    results = stream.send([each[10:] for each in scores], last=True).results
    for got, wanted in zip(results, client.wfst.decode(scores, graph=GRAPH).results, strict=True):
        assert_same(got.word_ids, wanted.word_ids)
