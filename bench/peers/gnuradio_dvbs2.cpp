// GNU Radio's scrambler, BCH and LDPC encoders on DVB-S2 normal frames of rate 1/2, with no flow
// graph in the way.

#include <gnuradio/block_detail.h>
#include <gnuradio/dtv/dvb_bbscrambler_bb.h>
#include <gnuradio/dtv/dvb_bch_bb.h>
#include <gnuradio/dtv/dvb_ldpc_bb.h>

#include "worker.h"

constexpr int kBits = 32208, kOuter = 32400, kLength = 64800;

static void work(gr::block& block, const char* from, int inputs, char* to, int outputs) {
  gr_vector_int available{inputs};
  gr_vector_const_void_star sources{from};
  gr_vector_void_star targets{to};
  block.general_work(outputs, available, sources, targets);
}

int main() {
  using namespace gr::dtv;
  const auto bits = readFile<char>("bits");
  const size_t frames = bits.size() / kBits;
  std::vector<char> scrambled(kBits), outer(kOuter), codewords(frames * kLength);
  const auto scrambler = dvb_bbscrambler_bb::make(STANDARD_DVBS2, FECFRAME_NORMAL, C1_2);
  const auto bch = dvb_bch_bb::make(STANDARD_DVBS2, FECFRAME_NORMAL, C1_2);
  const auto ldpc = dvb_ldpc_bb::make(STANDARD_DVBS2, FECFRAME_NORMAL, C1_2, MOD_OTHER);
  scrambler->set_detail(gr::make_block_detail(0, 0));
  bch->set_detail(gr::make_block_detail(0, 0));
  ldpc->set_detail(gr::make_block_detail(0, 0));
  const auto encode = [&] {
    for (size_t frame = 0; frame < frames; frame++) {
      work(*scrambler, &bits[frame * kBits], kBits, scrambled.data(), kBits);
      work(*bch, scrambled.data(), kBits, outer.data(), kOuter);
      work(*ldpc, outer.data(), kOuter, &codewords[frame * kLength], kLength);
    }
  };
  return serve(PEER_VERSION, {{"dtv", encode}}, [&] { writeOutput(codewords); });
}
