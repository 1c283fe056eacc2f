"""scikit-learn's Gaussian mixtures."""

import warnings
from copy import copy
from functools import partial

import numpy as np
import sklearn
from sklearn.mixture import BayesianGaussianMixture, GaussianMixture
from task import Task

warnings.simplefilter("ignore", sklearn.exceptions.ConvergenceWarning)


def version() -> str:
    return sklearn.__version__


def mixture(labels: np.ndarray, components: int, algorithm: str, kind: str, **options):
    """An estimator whose first M step is from these labels."""
    base = GaussianMixture if algorithm == "em" else BayesianGaussianMixture
    if algorithm != "em":
        options["weight_concentration_prior_type"] = "dirichlet_distribution"

    class FromLabels(base):
        def _initialize_parameters(self, features, *_, **__) -> None:
            self._initialize(features, np.eye(components, dtype=features.dtype)[labels])

    return FromLabels(n_components=components, covariance_type=kind, **options)


def features_file(dimensions: int) -> np.ndarray:
    return np.fromfile("features", np.float32).reshape(-1, dimensions)


def first_model(features: np.ndarray, components: int, kind: str) -> BayesianGaussianMixture:
    labels = np.fromfile("labels", np.int32)
    return mixture(labels, components, "variational", kind, max_iter=1).fit(features)


def as_labels(labels: np.ndarray) -> np.ndarray:
    return labels.astype(np.int32)


def score(kind: str, dimensions: int) -> Task:
    features = features_file(dimensions)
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

    def run(parts: int) -> list[np.ndarray]:
        return [model.score_samples(part) for part in np.split(features, parts)]

    return Task({"whole": partial(run, 1), "quarters": partial(run, 4)}, np.concatenate)


def iterate(components: int, dimensions: int, kind: str) -> Task:
    """One E step, M step and bound, in either precision. The output is the means."""

    def step(points: np.ndarray, start: BayesianGaussianMixture) -> np.ndarray:
        model = copy(start)
        mean, log_shares = model._e_step(points)
        model._m_step(points, log_shares)
        model._compute_lower_bound(log_shares, mean)
        return model.means_

    ways = {}
    for dtype in ("float32", "float64"):
        points = features_file(dimensions).astype(dtype)
        ways[dtype] = partial(step, points, first_model(points, components, kind))
    return Task(ways, np.float32)


def fit(components: int, dimensions: int, iterations: int) -> Task:
    features = features_file(dimensions)
    options = {"covariance_type": "diag", "max_iter": iterations, "tol": 0, "random_state": 0}
    model = GaussianMixture(components, **options)
    return Task({"fit": lambda: model.fit_predict(features)}, as_labels)


def predict(components: int, dimensions: int, kind: str) -> Task:
    features = features_file(dimensions)
    model = first_model(features, components, kind)
    return Task({"predict": lambda: model.predict(features)}, as_labels)
