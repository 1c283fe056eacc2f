"""Recordings to CTC log-probabilities, by facebook/wav2vec2-base-960h."""

import json
import re
from pathlib import Path

import numpy as np

MODEL = "facebook/wav2vec2-base-960h"
SAMPLE_RATE = 16_000
FRAME_SECONDS = 0.02
LIBRIVOX = Path("/usr/share/pocketsphinx/test/data/librivox")


def librivox() -> dict[Path, str]:
    """The five recordings of Debian's pocketsphinx-testdata, and what is said in each."""
    lines = re.findall(r"<s> (.*) </s> \((.*)\)", (LIBRIVOX / "transcription").read_text())
    return {LIBRIVOX / f"{name}.wav": text for text, name in lines}


def tokens() -> list[str]:
    """The letter of each column. Column 0 is the blank, and `|` ends a word."""
    from huggingface_hub import hf_hub_download

    columns = json.loads(Path(hf_hub_download(MODEL, "vocab.json")).read_text())
    return sorted(columns, key=columns.get)


def read_audio(path: Path) -> np.ndarray:
    """One channel at the model's sample rate."""
    import soundfile

    samples, rate = soundfile.read(path, dtype="float32", always_2d=True)
    mono = samples.mean(axis=1)
    if rate == SAMPLE_RATE:
        return mono
    from scipy.signal import resample_poly

    return resample_poly(mono, SAMPLE_RATE, rate).astype(np.float32)


def add_noise(samples: np.ndarray, snr_db: float) -> np.ndarray:
    noise = np.random.default_rng(len(samples)).standard_normal(len(samples), np.float32)
    return samples + noise * samples.std() * np.float32(10 ** (-snr_db / 20))


def score(recordings: list[np.ndarray]) -> list[np.ndarray]:
    """A float32 matrix [frames, 32] for each recording."""
    import torch
    from transformers import Wav2Vec2FeatureExtractor, Wav2Vec2ForCTC

    extractor = Wav2Vec2FeatureExtractor.from_pretrained(MODEL)
    model = Wav2Vec2ForCTC.from_pretrained(MODEL).eval()
    with torch.inference_mode():
        inputs = (extractor(r, sampling_rate=SAMPLE_RATE, return_tensors="pt") for r in recordings)
        return [model(each.input_values).logits[0].log_softmax(-1).numpy() for each in inputs]
