"""TLG decoding graphs: the CTC rules T, the spellings L and a language model G, composed."""

import math
import re
import subprocess
import tempfile
from pathlib import Path

import kaldifst
import kaldilm

EN_US = Path("/usr/share/pocketsphinx/model/en-us/en-us.lm.bin")
# Said in the LibriVox recordings, but not among the 20,000 commonest words.
RARE_WORDS = ["dashwood", "prudently", "amiable"]
SPELLABLE = re.compile(r"[A-Za-z']+")
UNIGRAM = re.compile(r"^(-?[\d.]+)[ \t]+(\S+)", re.MULTILINE)


def unigrams(arpa: str) -> dict[str, float]:
    """The log10 probability of each word that the model's letters can spell."""
    section = arpa.split("\\1-grams:")[1].split("\n\\")[0]
    return {w: float(p) for p, w in UNIGRAM.findall(section) if SPELLABLE.fullmatch(w)}


def sphinx_arpa(model: Path) -> str:
    """A Sphinx model as ARPA text. On en-us the converter aborts, but only after the unigrams."""
    with tempfile.TemporaryDirectory() as folder:
        arpa = Path(folder, "model.arpa")
        command = ["sphinx_lm_convert", "-i", model, "-o", arpa, "-ofmt", "arpa"]
        subprocess.run(command, cwd=folder, capture_output=True, check=False)
        return arpa.read_text()


def unigram_grammar(size: int = 20_000) -> tuple[list[str], str]:
    """The commonest words of CMU Sphinx's US English model, as a loop on one state."""
    log10 = unigrams(sphinx_arpa(EN_US))
    words = sorted({*sorted(log10, key=log10.get, reverse=True)[:size], *RARE_WORDS})
    arcs = [f"0 0 {i} {i} {-math.log(10) * log10[w]}" for i, w in enumerate(words, 1)]
    return words, "\n".join([*arcs, "0\n"])


def backoff_grammar(arpa: Path) -> tuple[list[str], str]:
    """An ARPA model of any order. Its back-off arcs read the label after the last word's."""
    words = sorted(unigrams(arpa.read_text()))
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "words.txt")
        table.write_text(symbol_table([*words, "#0", "<s>", "</s>"]))
        text = kaldilm.arpa2fst(str(arpa), disambig_symbol="#0", read_symbol_table=str(table))
    return words, text


def symbol_table(words: list[str]) -> str:
    return "".join(f"{word} {i}\n" for i, word in enumerate(["<eps>", *words]))


def ctc_rules(columns: int) -> str:
    """State j is "column j came last". A letter counts unless it repeats; back-off passes through."""
    states = range(columns)
    arcs = [f"{i} {j} {j + 1} {0 if j in (0, i) else j + 1}" for i in states for j in states]
    return "\n".join([*arcs, *(f"{i} {i} 0 {columns + 1}\n{i}" for i in states), ""])


def spellings(words: list[str], tokens: list[str]) -> str:
    label = {token: column + 1 for column, token in enumerate(tokens)}
    lines = [f"0 0 {len(tokens) + 1} {len(words) + 1}", "0"]
    states = 0
    for word_id, word in enumerate(words, 1):
        source = 0
        for letter in word.upper():
            states += 1
            lines.append(f"{source} {states} {label[letter]} {0 if source else word_id}")
            source = states
        lines.append(f"{source} 0 {label['|']} 0")
    return "\n".join([*lines, ""])


def compose(left: kaldifst.StdVectorFst, right: kaldifst.StdVectorFst) -> kaldifst.StdVectorFst:
    kaldifst.arcsort(left, sort_type="olabel")
    kaldifst.arcsort(right, sort_type="ilabel")
    return kaldifst.compose(left, right)


def write_graph(folder: Path, words: list[str], grammar: str, tokens: list[str]) -> None:
    """Writes TLG.fst, whose input labels are the column plus 1, and words.txt."""
    lg = compose(kaldifst.compile(spellings(words, tokens)), kaldifst.compile(grammar))
    kaldifst.determinize_star(lg)
    kaldifst.minimize_encoded(lg)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "words.txt").write_text(symbol_table(words))
    compose(kaldifst.compile(ctc_rules(len(tokens))), lg).write(str(folder / "TLG.fst"))
