"""Benchmark worker for Kaldi's own program `latgen-faster-mapped`, on what kaldi_decoders.py made.

Each line names a kind of lattice and a set of scores. The answer is the time of a pass over the set,
with binary lattices written, by the program's own clock and without start-up and the graph's file.
"""

import json
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import kaldiio
import numpy as np

PASSES = {"clean": 8, "noisy": 1}
FOLDER, BEAM, LATTICE_BEAM = Path(sys.argv[1]), sys.argv[2], sys.argv[3]


def run(command: str, *more: str) -> str:
    """The program's log. With no utterances the decoder fails, but has told its time."""
    return subprocess.run([*command.split(), *more], capture_output=True, text=True).stderr


def table(name: str) -> list[list[str]]:
    return [line.split()[1:] for line in Path(name).read_text().splitlines()]


def write_model(columns: int) -> None:
    """A phone of one state and one transition for each column, so label i reads column i - 1."""
    phones = " ".join(str(phone + 1) for phone in range(columns))
    states = "<State> 0 <PdfClass> 0 <Transition> 1 1.0 </State> <State> 1 </State>"
    entry = f"<TopologyEntry> <ForPhones> {phones} </ForPhones> {states} </TopologyEntry>"
    Path("topo").write_text(f"<Topology> {entry} </Topology>\n")
    run("gmm-init-mono topo 1 model tree")


def seconds_of(kind: str, scores: str) -> float:
    log = run(
        f"latgen-faster-mapped --acoustic-scale=1 --beam={BEAM} --lattice-beam={LATTICE_BEAM}"
        f" --min-active=0 --determinize-lattice={str(kind == 'word').lower()}"
        " --phone-determinize=false model",
        *(str(FOLDER / "TLG.fst"), f"ark:{scores}.ark", "ark:lattices"),
    )
    return float(re.search(r"Time taken (\S+)s", log)[1])


@cache
def decoded(kind: str, name: str) -> str:
    """From the lattices just written."""
    run("lattice-to-nbest ark:lattices ark:best")
    run("nbest-to-linear ark:best ark:labels ark,t:words ark,t:graph ark,t:acoustic")
    run(f"lattice-copy --write-compact={str(kind == 'word').lower()} ark:lattices ark,t:text")
    entries = Path("text").read_text().split("\n\n")
    found = [
        {
            "wordIds": list(map(int, words)),
            "cost": float(graph[0]) + float(acoustic[0]),
            "latticeArcs": sum(line.count("\t") > 1 for line in entry.split("\n")),
        }
        for words, graph, acoustic, entry in zip(
            table("words"), table("graph"), table("acoustic"), entries
        )
    ]
    return json.dumps(found[: len(found) // PASSES[name]])


def main() -> None:
    for name, passes in PASSES.items():
        matrices = list(np.load(FOLDER / f"{name}.npz").values())
        kaldiio.save_ark(f"{name}.ark", {str(k): m for k, m in enumerate(passes * matrices)})
    Path("none.ark").touch()
    write_model(matrices[0].shape[1])
    version = re.search(r"\[(\d[\d.]*)", run("copy-tree tree copy"))[1]
    idle = min(seconds_of("raw", "none") for _ in range(2))
    print(json.dumps({"seconds": 0, "version": version}), flush=True)
    for line in sys.stdin:
        kind, name = line.split()
        seconds = (seconds_of(kind, name) - idle) / PASSES[name]
        Path("decoded").write_text(decoded(kind, name))
        print(json.dumps({"seconds": seconds, "version": version}), flush=True)


if __name__ == "__main__":
    main()
