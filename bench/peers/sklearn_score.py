"""Benchmark worker for scikit-learn's `score_samples`, in float32.

It reads `features`, `weights`, `means` and `covariances`. Each line gives the frames of a call and
a number of passes; the answer is the median time of a pass, and `scores` is written.
"""

import json
import statistics
import sys
import time

import numpy as np
import sklearn
from sklearn.mixture import GaussianMixture


def answer(seconds: float) -> None:
    print(json.dumps({"seconds": seconds, "version": sklearn.__version__}), flush=True)


def main() -> None:
    kind, dimensions = sys.argv[1], int(sys.argv[2])
    features = np.fromfile("features", np.float32).reshape(-1, dimensions)
    model = GaussianMixture(covariance_type=kind)
    model.weights_ = np.fromfile("weights").astype(np.float32)
    model.means_ = np.fromfile("means").reshape(-1, dimensions).astype(np.float32)
    covariances = np.fromfile("covariances").reshape(-1, dimensions)
    if kind == "full":
        lower = np.linalg.cholesky(covariances.reshape(-1, dimensions, dimensions))
        factors = np.linalg.inv(lower).swapaxes(1, 2)
    else:
        factors = covariances**-0.5
    model.precisions_cholesky_ = np.ascontiguousarray(factors, np.float32)
    answer(0.0)
    for line in sys.stdin:
        frames, passes = map(int, line.split())
        times: list[float] = []
        for _ in range(passes):
            start = time.perf_counter()
            scores = model.score_samples(features[:frames])
            times.append(time.perf_counter() - start)
        assert scores.dtype == np.float32
        scores.tofile("scores")
        answer(statistics.median(times))


if __name__ == "__main__":
    main()
