"""Writes fits too large to commit, as `<name>.npz`: the inputs, and scikit-learn's results."""

import json
import sys

import numpy as np
from gmm_speech import digit_features
from sklearn.metrics import adjusted_rand_score, davies_bouldin_score
from sklearn_tasks import mixture, version


def write(name: str, features, labels, truth, algorithm: str, kind: str, **options) -> None:
    model = mixture(labels, labels.max() + 1, algorithm, kind, **options)
    found = model.fit_predict(features)
    np.savez(
        f"{name}-{algorithm}-{kind}",
        features=features,
        initialLabels=labels,
        trueLabels=truth,
        weights=model.weights_,
        means=model.means_,
        covariances=model.covariances_,
        iterations=model.n_iter_,
        lowerBound=model.lower_bound_,
        clustersFound=(model.weights_ > 1e-3).sum(),
        adjustedRandIndex=adjusted_rand_score(truth, found),
        daviesBouldin=davies_bouldin_score(features, found),
    )


random = np.random.RandomState(0)
centres = random.uniform(-10, 10, (32, 16))
classes = random.randint(32, size=10000)
blobs = centres[classes] + random.randn(10000, 16)
halves = 2 * classes + (blobs[:, 0] > centres[classes, 0])
digits = digit_features()
eighths = 8 * np.arange(len(digits)) // len(digits)
for algorithm in ["variational", "em"]:
    write("blobs", blobs, halves, classes, algorithm, "diag")
    for kind in ["diag", "full"]:
        write("digits", digits, eighths, eighths, algorithm, kind, max_iter=10, tol=0)
print(json.dumps({"seconds": 0, "version": version()}), flush=True)
sys.stdin.read()
