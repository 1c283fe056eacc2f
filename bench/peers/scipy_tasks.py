"""SciPy's resamplers."""

import numpy as np
import scipy
from scipy.signal import resample, upfirdn
from task import Task, complex_file


def version() -> str:
    return scipy.__version__


def polyphase(up: int, down: int) -> Task:
    samples, taps = complex_file("samples", -1), np.fromfile("rational", np.float32)
    length = len(samples) * up // down
    return Task({"upfirdn": lambda: upfirdn(taps, samples, up, down)[:length]})


def fourier(up: int, down: int) -> Task:
    samples = complex_file("samples", -1)
    return Task({"resample": lambda: resample(samples, len(samples) * up // down)})
