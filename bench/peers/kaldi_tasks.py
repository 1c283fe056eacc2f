"""Kaldi's own programs. A run with nothing to do is taken off their time."""

import json
import re
import shutil
import subprocess
import time
from pathlib import Path

import kaldiio
import numpy as np
from task import Missing, Task, Timed

# A short set of scores is repeated, so that the work outweighs the start.
PASSES = {"clean": 8, "noisy": 1}
SCORING_PASSES = 8


def run(command: str, *more: str) -> str:
    """The program's log. With no utterances a program fails, but has told its time."""
    if not shutil.which(command.split()[0]):
        raise Missing("Put the programs of conda-forge's `kaldi` on the PATH.")
    return subprocess.run([*command.split(), *more], capture_output=True, text=True).stderr


def version() -> str:
    return re.search(r"\[(\d[\d.]*)", run("copy-vector /dev/null /dev/null"))[1]


def write_transitions(columns: int) -> None:
    """A phone of one state and one transition for each column, so label i reads column i - 1."""
    phones = " ".join(str(phone + 1) for phone in range(columns))
    states = "<State> 0 <PdfClass> 0 <Transition> 1 1.0 </State> <State> 1 </State>"
    entry = f"<TopologyEntry> <ForPhones> {phones} </ForPhones> {states} </TopologyEntry>"
    Path("topo").write_text(f"<Topology> {entry} </Topology>\n")
    run("gmm-init-mono topo 1 model tree")


def latgen(folder: str, scores: str, lattice: str, beam: float, lattice_beam: float) -> Task:
    """LatticeFasterDecoder by its own clock. The output is the word numbers, as JSON."""
    matrices = list(np.load(f"{folder}/{scores}.npz").values())
    kaldiio.save_ark("all.ark", {str(k): m for k, m in enumerate(PASSES[scores] * matrices)})
    Path("none.ark").touch()
    write_transitions(matrices[0].shape[1])

    def seconds_of(archive: str) -> float:
        log = run(
            f"latgen-faster-mapped --acoustic-scale=1 --beam={beam} --lattice-beam={lattice_beam}"
            f" --min-active=0 --determinize-lattice={str(lattice == 'word').lower()}"
            " --phone-determinize=false model",
            *(f"{folder}/TLG.fst", f"ark:{archive}", "ark:lattices"),
        )
        return float(re.search(r"Time taken (\S+)s", log)[1])

    def words(_) -> np.ndarray:
        run("lattice-best-path ark:lattices ark,t:words")
        lines = Path("words").read_text().splitlines()[: len(matrices)]
        found = [list(map(int, line.split()[1:])) for line in lines]
        return np.frombuffer(json.dumps(found).encode(), np.uint8)

    idle = min(seconds_of("none.ark") for _ in range(2))
    return Task({"latgen": lambda: Timed((seconds_of("all.ark") - idle) / PASSES[scores])}, words)


def text_of(rows: np.ndarray) -> str:
    return "[ " + "\n".join(" ".join(map(str, row)) for row in rows) + " ]\n"


def score(dimensions: int) -> Task:
    """Diagonal covariances. The package has no program for full ones."""
    features = np.fromfile("features", np.float32).reshape(-1, dimensions)
    means = np.fromfile("means").reshape(-1, dimensions)
    precisions = 1 / np.fromfile("covariances").reshape(means.shape)
    Path("mixture.txt").write_text(
        f"<DiagGMM> <WEIGHTS> {text_of(np.fromfile('weights')[None])}"
        f"<MEANS_INVVARS> {text_of(precisions * means)}<INV_VARS> {text_of(precisions)}</DiagGMM>\n"
    )
    run("gmm-global-copy mixture.txt mixture")
    kaldiio.save_ark("all.ark", {str(k): features for k in range(SCORING_PASSES)})
    Path("none.ark").touch()

    def seconds_of(archive: str) -> float:
        start = time.perf_counter()
        run(f"gmm-global-get-frame-likes mixture ark:{archive} ark:scores")
        return time.perf_counter() - start

    idle = min(seconds_of("none.ark") for _ in range(3))
    ways = {"likes": lambda: Timed((seconds_of("all.ark") - idle) / SCORING_PASSES)}
    return Task(ways, lambda _: dict(kaldiio.load_ark("scores"))["0"])
