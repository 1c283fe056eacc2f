"""Real speech and real mixtures from Debian's pocketsphinx packages, with float64 scores.

As a worker it writes each case as `<name>.npz`: a request, with the answer in `expected`.
"""

import json
import subprocess
import warnings
from pathlib import Path

import numpy as np
import sklearn
from scipy.special import logsumexp
from sklearn.mixture import GaussianMixture

DATA = Path("/usr/share/pocketsphinx/test/data")
MODEL = Path("/usr/share/pocketsphinx/model/en-us/en-us")


def features_of(path: Path) -> np.ndarray:
    """Cepstra less their mean, with first and second differences."""
    raw = path.read_bytes()
    order = "<" if int.from_bytes(raw[:4], "little") == len(raw) // 4 - 1 else ">"
    cepstra = np.frombuffer(raw[4:], f"{order}f4").reshape(-1, 13).astype(float)
    cepstra -= cepstra.mean(0)

    def at(shift: int) -> np.ndarray:
        return cepstra[np.clip(np.arange(len(cepstra)) + shift, 0, len(cepstra) - 1)]

    return np.hstack([cepstra, at(2) - at(-2), (at(3) - at(-1)) - (at(1) - at(-3))])


def digit_features() -> np.ndarray:
    return np.vstack([features_of(path) for path in sorted(DATA.glob("tidigits/*.mfc"))])


def fit(features: np.ndarray, kind: str) -> GaussianMixture:
    """Ten iterations from eight equal stretches of the frames."""
    labels = 8 * np.arange(len(features)) // len(features)
    parts = [features[labels == label] for label in range(8)]
    covariances = [np.cov(part.T, bias=True) + 1e-6 * np.eye(39) for part in parts]
    precisions = [np.linalg.inv(c) if kind == "full" else 1 / np.diag(c) for c in covariances]
    warnings.simplefilter("ignore")
    return GaussianMixture(
        8,
        covariance_type=kind,
        max_iter=10,
        tol=0,
        weights_init=[len(part) / len(features) for part in parts],
        means_init=[part.mean(0) for part in parts],
        precisions_init=precisions,
    ).fit(features)


def write_digits() -> None:
    features = digit_features()
    for kind in ["full", "diag"]:
        model = fit(features, kind)
        for name, offset in [(kind, 0), (f"{kind}-far", 1000)]:
            np.savez(
                name,
                features=features + offset,
                weights=model.weights_,
                means=model.means_ + offset,
                covariances=model.covariances_,
                expected=model.score_samples(features),
            )


def gaussians_of(name: str) -> np.ndarray:
    raw = (MODEL / name).read_bytes()
    start = raw.index(b"endhdr\n") + 7 + 32
    return np.frombuffer(raw, "<f4", 42 * 3 * 128 * 13, start).reshape(42, 3, 128, 13)


def write_streams() -> None:
    """The 126 context-independent states of the English model, a request for each stream."""
    options = ["-argfile", MODEL / "feat.params", "-mswav", "yes", "-remove_silence", "no"]
    files = ["-i", DATA / "cards/005.wav", "-o", "cards.mfc"]
    subprocess.run(["sphinx_fe", *options, *files], check=True, capture_output=True)
    features = features_of(Path("cards.mfc"))
    steps = np.frombuffer((MODEL / "sendump").read_bytes()[-3 * 128 * 5126 :], np.uint8)
    log_weights = -1024 * np.log(1.0001) * steps.reshape(3, 128, 5126)[:, :, :126]
    for stream in range(3):
        x = features[:, 13 * stream : 13 * stream + 13]
        means, variances = (gaussians_of(name)[:, stream] for name in ["means", "variances"])
        floored = np.maximum(variances.astype(float), 1e-4)
        constants = np.log(2 * np.pi * floored).sum(2)
        densities = [-(constants + ((frame - means) ** 2 / floored).sum(2)) / 2 for frame in x]
        own = log_weights[stream].T
        np.savez(
            f"stream-{stream}",
            features=x,
            logWeights=own.ravel(),
            means=means.repeat(3, 0).reshape(-1, 13),
            covariances=variances.repeat(3, 0).reshape(-1, 13),
            expected=[logsumexp(each.repeat(3, 0) + own, 1) for each in densities],
        )


if __name__ == "__main__":
    write_digits()
    write_streams()
    print(json.dumps({"seconds": 0, "version": sklearn.__version__}), flush=True)
