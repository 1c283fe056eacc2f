"""The C++ min-sum decoder of the `ldpc` package, which always stops once every check holds."""

import time
from functools import partial
from importlib import metadata

import numpy as np
from ldpc import BpDecoder
from scipy.sparse import csr_matrix
from task import Task, Timed

SCALING = 0.8


def version() -> str:
    return metadata.version("ldpc")


def decode(n: int, iterations: int) -> Task:
    """It takes hard decisions and the chance that each is wrong. Loading those is not timed."""
    columns, starts = np.fromfile("column", np.int32), np.fromfile("rowStart", np.int32)
    matrix = csr_matrix((np.ones(len(columns), np.uint8), columns, starts), (len(starts) - 1, n))
    llr = np.fromfile("llr", np.float32).reshape(-1, n).astype(float)
    chances, decisions = 1 / (1 + np.exp(np.abs(llr))), (llr < 0).astype(np.uint8)
    codewords = np.zeros_like(decisions)

    def run(decoder: BpDecoder) -> Timed:
        seconds = 0.0
        for frame, received in enumerate(decisions):
            decoder.update_channel_probs(chances[frame])
            start = time.perf_counter()
            codewords[frame] = decoder.decode(received)
            seconds += time.perf_counter() - start
        return Timed(seconds)

    options = {"error_rate": 0.1, "max_iter": iterations, "input_vector_type": "received_vector"}
    options |= {"bp_method": "minimum_sum", "ms_scaling_factor": SCALING}
    ways = {
        schedule: partial(run, BpDecoder(matrix, schedule=schedule, **options))
        for schedule in ("parallel", "serial")
    }
    return Task(ways, lambda _: codewords[:, np.fromfile("positions", np.int32)])
