"""scikit-learn's mixtures from a fixed start, and a benchmark worker for one iteration.

The worker reads `features` and `labels`. Each line names a dtype; the answer is the time of one E
step, M step and bound, and `bound` is written.
"""

import json
import sys
import time
import warnings

import numpy as np
import sklearn
from sklearn.mixture import BayesianGaussianMixture, GaussianMixture


def answer(seconds: float) -> None:
    print(json.dumps({"seconds": seconds, "version": sklearn.__version__}), flush=True)


def mixture(labels: np.ndarray, components: int, algorithm: str, kind: str, **options):
    """An estimator whose first M step is from these labels."""
    base = GaussianMixture if algorithm == "em" else BayesianGaussianMixture
    if algorithm != "em":
        options["weight_concentration_prior_type"] = "dirichlet_distribution"

    class FromLabels(base):
        def _initialize_parameters(self, features, *_, **__) -> None:
            self._initialize(features, np.eye(components, dtype=features.dtype)[labels])

    warnings.simplefilter("ignore")
    return FromLabels(n_components=components, covariance_type=kind, **options)


def main() -> None:
    components, dimensions, kind = int(sys.argv[1]), int(sys.argv[2]), sys.argv[3]
    features = np.fromfile("features", np.float32).reshape(-1, dimensions)
    labels = np.fromfile("labels", np.int32)
    started = {}
    answer(0.0)
    for line in sys.stdin:
        points = features.astype(line.strip())
        if line not in started:
            model = started[line] = mixture(labels, components, "variational", kind)
            model._check_parameters(points)
            model._initialize_parameters(points)
        model = started[line]
        start = time.perf_counter()
        mean, log_shares = model._e_step(points)
        model._m_step(points, log_shares)
        bound = model._compute_lower_bound(log_shares, mean)
        seconds = time.perf_counter() - start
        np.float64(bound).tofile("bound")
        answer(seconds)


if __name__ == "__main__":
    main()
