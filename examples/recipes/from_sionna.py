"""Puts Softbit in place of Sionna's receiver blocks, and checks that the two agree.

It needs Sionna 2 (PyPI: sionna-no-rt), whose tensors are PyTorch's.
"""

import numpy as np
import softbit
import torch
from sionna.phy import config
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder
from sionna.phy.fec.polar import Polar5GEncoder
from sionna.phy.mapping import BinarySource, Demapper, Mapper
from sionna.phy.mimo import LinearDetector
from sionna.phy.utils import complex_normal

K, E, FRAMES, NOISE = 1000, 2000, 16, 0.1

config.seed = 1
client = softbit.Client()
mapper = Mapper("qam", 4)

# Sionna's LLRs favour 1 when positive, so each call that takes or gives some has positive_llr=1.
bits = BinarySource()([FRAMES, K])
encoder = LDPC5GEncoder(K, E, num_bits_per_symbol=4)
sent = mapper(encoder(bits))
received = sent + complex_normal(sent.shape, NOISE)
theirs = Demapper("maxlog", "qam", 4)(received, torch.tensor(NOISE))
llr = client.modem.demap(received, noise_variance=NOISE, modulation="16qam", positive_llr=1).llr
np.testing.assert_allclose(llr, theirs, atol=1e-3)
print("Demapper: the same LLRs")

# Sionna picks the base graph from k and the rate. Softbit is told, as a 5G receiver is.
base_graph = 2 if K <= 292 or (K <= 3824 and K / E <= 0.67) or K / E <= 0.25 else 1
decoded = client.nr.ldpc.decode(
    llr, k=K, base_graph=base_graph, modulation_order=4, positive_llr=1
).bits
assert np.array_equal(decoded, LDPC5GDecoder(encoder)(theirs)) and np.array_equal(decoded, bits)
print("LDPC5GDecoder: the same bits")

control = BinarySource()([FRAMES, 40])
noisy = 4 * Polar5GEncoder(40, 128)(control) - 2 + torch.randn(FRAMES, 128)
assert np.array_equal(client.nr.polar.decode(noisy, link="uci", k=40, positive_llr=1).bits, control)
print("Polar5GEncoder: its bits come back")

channel = complex_normal([FRAMES, 8, 4])
vectors = (channel @ sent[:, :4, None])[..., 0] + complex_normal([FRAMES, 8], NOISE)
covariance = NOISE * torch.eye(8, dtype=torch.complex64)
theirs = LinearDetector("lmmse", "bit", "maxlog", "qam", 4)(vectors, channel, covariance)
llr = client.mimo.detect(
    vectors,
    channel=channel,
    noise_variance=NOISE,
    modulation="16qam",
    outputs=["llr"],
    positive_llr=1,
).llr
np.testing.assert_allclose(llr, theirs.reshape(FRAMES, -1), rtol=1e-3, atol=1e-2)
print("LinearDetector: the same LLRs")
