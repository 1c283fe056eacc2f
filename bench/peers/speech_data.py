"""A worker that writes the graph and scores of examples/speech into the folder that it is given."""

import json
import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[2] / "examples/speech"))
import graph
import scores

NOISY_SNR_DB = 5

folder = Path(sys.argv[1])
graph.write_graph(folder, *graph.unigram_grammar(), scores.tokens())
said = scores.librivox()
clean = [scores.read_audio(path) for path in said]
noisy = [scores.add_noise(audio, NOISY_SNR_DB) for audio in clean]
for name, audio in (("clean", clean), ("noisy", noisy)):
    np.savez(folder / f"{name}.npz", *scores.score(audio))
(folder / "said.txt").write_text("\n".join(said.values()))
print(json.dumps({"seconds": 0, "version": ""}), flush=True)
