"""Decodes the file of gnuradio_record.py, of any length: `gnuradio_decode.py capture.cf32`."""

import sys

import numpy as np
import softbit

CHUNK = 50_000
FIRST_WORD = b"Softbit"

client = softbit.Client()
samples = np.memmap(sys.argv[1], np.complex64, mode="r")
demodulator = client.frontend.demodulate_stream(sample_rate=4, symbol_rate=1, modulation="bpsk")
starts = range(0, len(samples), CHUNK)
llr = np.concatenate(
    [demodulator.send(samples[at : at + CHUNK], last=at == starts[-1]).llr for at in starts]
)

# Nothing marks which symbol begins a pair of code bits, or which bit a byte: try each.
pairs = len(llr) // 2 - 1
guesses = np.stack([llr[first : first + 2 * pairs] for first in (0, 1)])
for bits in client.convolutional.decode(guesses, code="ccsds").bits:
    for first in range(8):
        text = np.packbits((bits[1:] ^ bits[:-1])[first:]).tobytes()
        if FIRST_WORD in text:
            sys.stdout.buffer.write(text[text.index(FIRST_WORD) :])
