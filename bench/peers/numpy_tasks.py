"""Detection, precoding and space-time coding by NumPy's batched products and factorisations."""

from collections.abc import Callable
from functools import partial

import numpy as np
from task import Task, complex_file


def version() -> str:
    return np.__version__


def adjoint(a: np.ndarray) -> np.ndarray:
    return a.conj().swapaxes(-1, -2)


def in_chunks(work: Callable[[slice], object], result: np.ndarray) -> Task:
    """A way for each number of items at a time. `work` fills a slice of `result`."""

    def run(size: int) -> np.ndarray:
        for first in range(0, len(result), size):
            work(slice(first, first + size))
        return result

    return Task({str(size): partial(run, size) for size in (8, 24, 100, len(result))})


def mmse(receive: int, transmit: int, noise: float) -> Task:
    channel = complex_file("channel", -1, receive, transmit)
    received = complex_file("received", -1, receive, 1)
    shift = (noise * np.eye(transmit)).astype(np.complex64)

    def solve() -> np.ndarray:
        matched = adjoint(channel)
        return np.linalg.solve(matched @ channel + shift, matched @ received)

    return Task({"solve": solve})


def wiener(transposed: np.ndarray, symbols: np.ndarray, ridge: float, shares: int) -> np.ndarray:
    """Whitens the rows of `symbols` by a transposed Gram matrix, at 1 / `shares` of the power."""
    inverse = np.linalg.inv(transposed + ridge * np.eye(symbols.shape[-1], dtype=np.complex64))
    squares = np.square(inverse.view(np.float32)).sum((-2, -1))
    energy = np.einsum("...ii->...", inverse).real - ridge * squares
    return symbols @ inverse * (shares * energy)[..., None, None] ** -0.5


def precode(subcarriers: int, users: int, clusters: int, ridge: float) -> Task:
    channel = complex_file("channel", subcarriers, users, clusters, -1)
    symbols = complex_file("symbols", subcarriers, 1, -1, users)
    transmit = np.zeros((subcarriers, symbols.shape[2], *channel.shape[2:]), np.complex64)

    def work(some: slice) -> None:
        h = channel[some].swapaxes(1, 2)
        conjugate = h.conj()
        whitened = wiener(conjugate @ h.swapaxes(2, 3), symbols[some], ridge, clusters)
        np.matmul(whitened, conjugate, out=transmit[some].swapaxes(1, 2))

    return in_chunks(work, transmit)


def gram(subcarriers: int, users: int, **_) -> Task:
    h = complex_file("channel", subcarriers, users, -1)
    result = np.zeros((subcarriers, users, users), np.complex64)
    return in_chunks(lambda some: np.matmul(h[some], adjoint(h[some]), out=result[some]), result)


def whiten(subcarriers: int, users: int, clusters: int, ridge: float) -> Task:
    grams = complex_file("gram", subcarriers, clusters, users, users)
    symbols = complex_file("symbols", subcarriers, -1, users)
    result = np.zeros_like(symbols)

    def work(some: slice) -> None:
        result[some] = wiener(grams[some].sum(1).swapaxes(1, 2), symbols[some], ridge, 1)

    return in_chunks(work, result)


def spread(subcarriers: int, users: int, **_) -> Task:
    h = complex_file("channel", subcarriers, users, -1)
    z = complex_file("whitened", subcarriers, -1, users)
    result = np.zeros((*z.shape[:2], h.shape[2]), np.complex64)
    return in_chunks(lambda some: np.matmul(z[some], h[some].conj(), out=result[some]), result)


def block_diagonal(users: int, chains: int, noise: float) -> Task:
    """The output is each block's sum rate."""
    h = complex_file("channel", -1, users, 2, chains)
    others = np.array([np.delete(np.arange(users), user) for user in range(users)])

    def by_svd() -> tuple[np.ndarray, np.ndarray]:
        a = h[:, others].reshape(len(h), users, -1, chains)
        null = adjoint(np.linalg.svd(a)[2][..., a.shape[2] :, :])
        beams = null @ adjoint(np.linalg.svd(h @ null, full_matrices=False)[2])
        return beams, np.linalg.svd(h, full_matrices=False)[0]

    def by_qr() -> tuple[np.ndarray, np.ndarray]:
        a = h[:, others].reshape(len(h), users, -1, chains)
        null = np.linalg.qr(adjoint(a), mode="complete")[0][..., a.shape[2] :]
        d = h @ null
        beams = null @ (adjoint(d) @ np.linalg.eigh(d @ adjoint(d))[1])
        beams /= np.linalg.norm(beams, axis=-2, keepdims=True)
        return beams, np.linalg.eigh(h @ adjoint(h))[1]

    def sum_rates(design: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        beams, combiner = design
        x = adjoint(combiner) @ h @ beams * (2 * users) ** -0.5
        rates = np.log2(np.linalg.det(np.eye(2) + x @ adjoint(x) / noise).real)
        return rates.sum(axis=1).astype(np.float32)

    return Task({"svd": by_svd, "qr": by_qr}, sum_rates)


def space_time() -> Task:
    """A code whose second slot sends conjugates, as one real matrix product from the labels."""
    labels = np.fromfile("labels", np.uint8).reshape(-1, 4)
    points, weights = complex_file("points", -1), complex_file("weights", 2, 2, 4)
    units = np.eye(8, dtype=np.float32).view(np.complex64)
    slots = [units @ weights[0].T, units.conj() @ weights[1].T]
    matrix = np.stack(slots, -1).reshape(8, 4).view(np.float32)
    return Task({"product": lambda: points.take(labels).view(np.float32) @ matrix})
