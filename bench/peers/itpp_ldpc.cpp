// IT++'s flooding sum-product decoder. It gets its own fixed-point LLRs at no charge.
//
// Usage: itpp_ldpc FRAMES ITERATIONS

#include <itpp/comm/ldpc.h>

#include "worker.h"

int main(int, char** argv) {
  const itpp::LDPC_Parity parity("alist", "alist");
  itpp::LDPC_Code code(&parity);
  code.set_exit_conditions(std::stoi(argv[2]), /*syndr_check_each_iter=*/false,
                           /*syndr_check_at_start=*/false);
  const int frames = std::stoi(argv[1]), n = code.get_nvar();
  const auto llr = readFile<float>("llr");
  const itpp::LLR_calc_unit unit = code.get_llrcalc();
  std::vector<itpp::QLLRvec> in(frames, itpp::QLLRvec(n)), out = in;
  for (int at = 0; at < frames * n; at++) in[at / n][at % n] = unit.to_qllr(llr.at(at));
  const auto decode = [&] {
    for (int frame = 0; frame < frames; frame++) code.bp_decode(in[frame], out[frame]);
  };
  return serve(PEER_VERSION, {{"flooding", decode}}, [&] {
    const auto positions = readFile<int>("positions");
    std::vector<uint8_t> bits;
    for (const itpp::QLLRvec& frame : out) {
      for (const int at : positions) bits.push_back(frame[at] < 0);
    }
    writeOutput(bits);
  });
}
