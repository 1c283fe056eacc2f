"""Sionna's blocks on one CPU thread. Its logits are ln P(1)/P(0), the opposite of our LLRs."""

from collections.abc import Callable
from functools import partial
from importlib import metadata

import numpy as np
import torch
from sionna.phy.fec.ldpc import LDPC5GDecoder, LDPC5GEncoder
from sionna.phy.fec.linear import LinearEncoder
from sionna.phy.fec.polar import Polar5GDecoder, Polar5GEncoder, PolarBPDecoder
from sionna.phy.mapping import Demapper, qam
from sionna.phy.mimo import KBestDetector
from sionna.phy.nr import TBDecoder, TBEncoder
from task import Task, complex_file

torch.set_num_threads(1)
torch.set_grad_enabled(False)


def version() -> str:
    return metadata.version("sionna-no-rt")


def bits_file(k: int) -> torch.Tensor:
    return torch.from_numpy(np.fromfile("bits", np.uint8).reshape(-1, k)).float()


def logits_file(n: int) -> torch.Tensor:
    return torch.from_numpy(-np.fromfile("llr", np.float32).reshape(-1, n))


def as_bits(parts: list[torch.Tensor]) -> np.ndarray:
    return torch.cat(parts).to(torch.uint8).numpy()


def as_llr(parts: list[torch.Tensor]) -> np.ndarray:
    return -torch.cat(parts).numpy()


def in_batches(block: Callable, *inputs: torch.Tensor, output: Callable = as_bits) -> Task:
    """A way for all the items at once, and one for a quarter of them at a time."""

    def run(size: int) -> list[torch.Tensor]:
        return [block(*parts) for parts in zip(*(each.split(size) for each in inputs))]

    sizes = {len(inputs[0]), max(len(inputs[0]) // 4, 1)}
    return Task({str(size): partial(run, size) for size in sizes}, output)


def linear_encode(k: int) -> Task:
    generator = np.fromfile("generator", np.uint8).reshape(k, -1)
    return in_batches(LinearEncoder(generator.astype(np.float32), device="cpu"), bits_file(k))


def ldpc_decode(k: int, n: int, iterations: int) -> Task:
    encoder = LDPC5GEncoder(k, n, bg="bg1", device="cpu")
    decoder = LDPC5GDecoder(encoder, cn_update="offset-minsum", num_iter=iterations, device="cpu")
    return in_batches(decoder, logits_file(n))


def ldpc_encode(k: int, n: int) -> Task:
    return in_batches(LDPC5GEncoder(k, n, device="cpu"), bits_file(k))


def transport_encoder(block: dict) -> TBEncoder:
    sizes = [block[name] for name in ("size", "g", "targetRate", "modulationOrder")]
    return TBEncoder(*sizes, 1, block["rnti"], block["scramblingId"], device="cpu")


def transport_encode(**block) -> Task:
    return in_batches(transport_encoder(block), bits_file(block["size"]))


def transport_decode(iterations: int, **block) -> Task:
    encoder = transport_encoder(block)
    decoder = TBDecoder(encoder, iterations, cn_update="offset-minsum", device="cpu")
    return in_batches(lambda logits: decoder(logits)[0], logits_file(block["g"]))


def uci_encode(k: int, n: int) -> Task:
    return in_batches(Polar5GEncoder(k, n, "uplink", device="cpu"), bits_file(k))


def uci_decode(k: int, n: int) -> Task:
    encoder = Polar5GEncoder(k, n, "uplink", device="cpu")
    return in_batches(Polar5GDecoder(encoder, "SCL", list_size=8, device="cpu"), logits_file(n))


def polar_propagate(n: int, iterations: int) -> Task:
    frozen = np.setdiff1d(np.arange(n), np.fromfile("positions", np.int32))
    return in_batches(PolarBPDecoder(frozen, n, iterations, device="cpu"), logits_file(n))


def demap(bits: int, noise: float) -> Task:
    demapper = Demapper("maxlog", "qam", bits, device="cpu")
    received = torch.from_numpy(complex_file("received", -1))
    return in_batches(lambda y: demapper(y, torch.tensor(noise)), received, output=as_llr)


def k_best(streams: int, bits: int, k: int, noise: float, soft: bool) -> Task:
    """The output is LLRs, or else the points that it decides on."""
    kind = "bit" if soft else "symbol"
    detector = KBestDetector(kind, streams, k, "qam", bits, hard_out=not soft, device="cpu")
    received = torch.from_numpy(complex_file("received", -1, streams))
    channel = torch.from_numpy(complex_file("channel", -1, streams, streams))
    # One covariance serves the whole batch, so that it is factored only once.
    covariance = noise * torch.eye(streams, dtype=torch.complex64)
    output = as_llr if soft else lambda parts: qam(bits).astype(np.complex64)[torch.cat(parts)]
    return in_batches(lambda y, h: detector(y, h, covariance), received, channel, output=output)
