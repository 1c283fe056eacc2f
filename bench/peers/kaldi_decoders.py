"""Benchmark worker for Kaldi's decoders, on the graph and scores of examples/speech.

It makes those once, in the folder that it is given. Each line names a way and a set of scores; the
answer is the time of a pass over the set, and `decoded` is written. `read` times the graph's file.
"""

import json
import sys
import time
from pathlib import Path

import kaldi_decoder
import kaldifst
import numpy as np

sys.path.insert(0, str(Path(__file__).parents[2] / "examples/speech"))
import graph
import scores

NOISY_SNR_DB = 5


def answer(seconds: float) -> None:
    print(json.dumps({"seconds": seconds, "version": kaldi_decoder.__version__}), flush=True)


def make_data(folder: Path) -> None:
    graph.write_graph(folder, *graph.unigram_grammar(), scores.tokens())
    said = scores.librivox()
    clean = [scores.read_audio(path) for path in said]
    for name, audio in (
        ("clean", clean),
        ("noisy", [scores.add_noise(a, NOISY_SNR_DB) for a in clean]),
    ):
        np.savez(folder / f"{name}.npz", *scores.score(audio))
    (folder / "said.txt").write_text("\n".join(said.values()))


def main() -> None:
    folder, beam, lattice_beam = Path(sys.argv[1]), float(sys.argv[2]), float(sys.argv[3])
    if not (folder / "said.txt").exists():
        make_data(folder)
    fst = kaldifst.StdVectorFst.read(str(folder / "TLG.fst"))
    decoders = {
        "best": kaldi_decoder.FasterDecoder(fst, kaldi_decoder.FasterDecoderOptions(beam=beam)),
        "lattice": kaldi_decoder.LatticeSimpleDecoder(
            fst, kaldi_decoder.LatticeSimpleDecoderConfig(beam=beam, lattice_beam=lattice_beam)
        ),
    }
    answer(0.0)
    for line in sys.stdin:
        way, name = line.split()
        if way == "read":
            start = time.perf_counter()
            kaldifst.StdVectorFst.read(str(folder / name))
            answer(time.perf_counter() - start)
            continue
        decoder, seconds, decoded = decoders[way], 0.0, []
        for matrix in np.load(folder / f"{name}.npz").values():
            start = time.perf_counter()
            decoder.decode(kaldi_decoder.DecodableCtc(matrix))
            _, found = decoder.get_best_path() if way == "best" else decoder.get_raw_lattice()
            seconds += time.perf_counter() - start
            path = found if way == "best" else decoder.get_best_path()[1]
            _, _, words, weight = kaldifst.get_linear_symbol_sequence(path)
            decoded.append({"wordIds": words, "cost": weight.value1 + weight.value2})
            if way == "lattice":
                decoded[-1]["latticeArcs"] = sum(map(found.num_arcs, range(found.num_states)))
        Path("decoded").write_text(json.dumps(decoded))
        answer(seconds)


if __name__ == "__main__":
    main()
