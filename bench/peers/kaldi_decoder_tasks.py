"""Kaldi's FasterDecoder and LatticeSimpleDecoder, which ends with a raw lattice in memory."""

import json

import kaldi_decoder
import kaldifst
import numpy as np
from task import Task


def version() -> str:
    return kaldi_decoder.__version__


def decode(folder: str, scores: str, lattice: str, beam: float, lattice_beam: float) -> Task:
    """The output is each utterance's word numbers, as JSON."""
    fst = kaldifst.StdVectorFst.read(f"{folder}/TLG.fst")
    matrices = list(np.load(f"{folder}/{scores}.npz").values())
    if lattice == "none":
        decoder = kaldi_decoder.FasterDecoder(fst, kaldi_decoder.FasterDecoderOptions(beam=beam))
        result = decoder.get_best_path
    else:
        config = kaldi_decoder.LatticeSimpleDecoderConfig(beam=beam, lattice_beam=lattice_beam)
        decoder = kaldi_decoder.LatticeSimpleDecoder(fst, config)
        result = decoder.get_raw_lattice

    # The decoder does not keep its graph alive, so this does.
    def run(finish=result, _graph=fst) -> list:
        found = []
        for matrix in matrices:
            decoder.decode(kaldi_decoder.DecodableCtc(matrix))
            found.append(finish()[1])
        return found

    def words(_) -> np.ndarray:
        paths = [kaldifst.get_linear_symbol_sequence(path) for path in run(decoder.get_best_path)]
        return np.frombuffer(json.dumps([path[2] for path in paths]).encode(), np.uint8)

    return Task({"decode": run}, words)
