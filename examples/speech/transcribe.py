"""Turns recordings into text on a running server, beside Kaldi's decoder on the same scores.

python3 examples/speech/transcribe.py [--arpa LM] [--snr DB] [--url URL] [WAV ...]

It needs the packages of requirements.txt, and Debian's pocketsphinx-en-us, pocketsphinx-testdata
and sphinxbase-utils. With no WAV it takes five LibriVox sentences. What is said in x.wav may be
given in x.txt, for the word error rate.
"""

import argparse
import io
import sys
from pathlib import Path

import graph
import kaldi_decoder
import kaldialign
import kaldifst
import kaldiio
import numpy as np
import requests
import scores

BUILD = Path(__file__).parents[2] / "build/speech"
BEAM = 16


def build_graph(arpa: Path | None) -> Path:
    """The folder of TLG.fst and words.txt. The default graph is built once."""
    folder = BUILD / ("backoff" if arpa else "unigram")
    if arpa or not (folder / "TLG.fst").exists():
        grammar = graph.backoff_grammar(arpa) if arpa else graph.unigram_grammar()
        graph.write_graph(folder, *grammar, scores.tokens())
    return folder


def decode(url: str, folder: Path, matrices: list[np.ndarray]) -> list[dict]:
    """One request for all the utterances, as a multipart body with the scores in a Kaldi archive."""
    archive = io.BytesIO()
    kaldiio.save_ark(archive, {f"utt{k}": matrix for k, matrix in enumerate(matrices)})
    files = {
        "graph": (folder / "TLG.fst").read_bytes(),
        "symbolTable": (folder / "words.txt").read_bytes(),
        "logLikelihoods": archive.getvalue(),
    }
    reply = requests.post(f"{url}/v1/wfst/decode", params={"beam": BEAM}, files=files, timeout=600)
    if not reply.ok:
        sys.exit(reply.text)
    return reply.json()["results"]


def decode_with_kaldi(folder: Path, matrices: list[np.ndarray]) -> list[dict]:
    fst = kaldifst.StdVectorFst.read(str(folder / "TLG.fst"))
    words = kaldifst.SymbolTable.read_text(str(folder / "words.txt"))
    decoder = kaldi_decoder.FasterDecoder(fst, kaldi_decoder.FasterDecoderOptions(beam=BEAM))
    results = []
    for matrix in matrices:
        decoder.decode(kaldi_decoder.DecodableCtc(matrix))
        _, _, ids, weight = kaldifst.get_linear_symbol_sequence(decoder.get_best_path()[1])
        text = " ".join(words.find(word) for word in ids)
        results.append({"text": text, "cost": weight.value1 + weight.value2})
    return results


def error_rate(transcripts: list[str | None], results: list[dict]) -> str:
    pairs = [
        (said.lower().split(), result["text"].lower().split())
        for said, result in zip(transcripts, results)
        if said
    ]
    errors = sum(kaldialign.edit_distance(said, heard)["total"] for said, heard in pairs)
    words = sum(len(said) for said, _ in pairs)
    return f"{errors} errors in {words} words, {errors / words:.1%}"


def transcript_of(recording: Path) -> str | None:
    path = recording.with_suffix(".txt")
    return path.read_text().strip() if path.exists() else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("recordings", nargs="*", type=Path)
    parser.add_argument("--url", default="http://127.0.0.1:8080")
    parser.add_argument("--arpa", type=Path, help="a back-off model in place of 20,000 unigrams")
    parser.add_argument("--snr", type=float, help="add white noise this many dB below the speech")
    options = parser.parse_args()

    try:
        requests.get(f"{options.url}/health/live", timeout=10)
    except requests.ConnectionError:
        sys.exit(f"No server answers at {options.url}. Start one with `npm start`.")

    said = {path: transcript_of(path) for path in options.recordings} or scores.librivox()
    audio = [scores.read_audio(path) for path in said]
    if options.snr is not None:
        audio = [scores.add_noise(samples, options.snr) for samples in audio]
    matrices = scores.score(audio)
    folder = build_graph(options.arpa)
    decoders = {
        "Softbit": decode(options.url, folder, matrices),
        "Kaldi": decode_with_kaldi(folder, matrices),
    }
    for index, path in enumerate(said):
        print(path.name)
        for name, results in decoders.items():
            print(f"  {name:8}{results[index]['cost']:9.3f}  {results[index]['text']}")
    if any(said.values()):
        for name, results in decoders.items():
            print(f"{name}: {error_rate(list(said.values()), results)}")


if __name__ == "__main__":
    main()
