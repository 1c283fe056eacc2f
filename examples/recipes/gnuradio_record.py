"""Records a noisy CCSDS transmission with GNU Radio: `gnuradio_record.py message capture.cf32`.

The file is what a File Sink writes: complex64, here BPSK at 4 samples a symbol.
"""

import sys

from gnuradio import blocks, channels, digital, fec, filter, gr

SAMPLES_PER_SYMBOL = 4

encoder = fec.cc_encoder_make(1024, 7, 2, [79, -109], 0, fec.CC_STREAMING, False)
pulse = filter.firdes.root_raised_cosine(SAMPLES_PER_SYMBOL, SAMPLES_PER_SYMBOL, 1, 0.35, 65)
graph = gr.top_block()
graph.connect(
    blocks.file_source(gr.sizeof_char, sys.argv[1]),
    blocks.packed_to_unpacked_bb(1, gr.GR_MSB_FIRST),
    # Undoes the half turn that a BPSK receiver cannot see.
    digital.diff_encoder_bb(2),
    fec.encoder(encoder, gr.sizeof_char, gr.sizeof_char),
    digital.chunks_to_symbols_bc([-1, 1]),
    filter.interp_fir_filter_ccf(SAMPLES_PER_SYMBOL, pulse),
    channels.channel_model(noise_voltage=1.0, frequency_offset=0.001, noise_seed=1),
    blocks.file_sink(gr.sizeof_gr_complex, sys.argv[2]),
)
graph.run()
