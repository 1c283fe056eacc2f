// fplll's LLL in machine words and doubles. It takes whole numbers in rows, so it gets each basis
// scaled, rounded and transposed at no charge. It is not asked for the transform.
//
// Usage: fplll N DELTA
#include <fplll.h>

#include "worker.h"

constexpr double kScale = 1 << 16;

int main(int, char** argv) {
  using namespace fplll;
  const int n = std::stoi(argv[1]);
  const double delta = std::stod(argv[2]);
  auto entries = readFile<float>("basis");
  std::vector<ZZ_mat<long>> bases(entries.size() / n / n, ZZ_mat<long>(n, n));
  const auto entry = [&](size_t at) -> Z_NR<long>& {
    return bases[at / n / n][at % n][at / n % n];
  };
  const auto reset = [&] {
    for (size_t at = 0; at < entries.size(); at++) entry(at) = std::lround(kScale * entries[at]);
  };
  const auto way = [&](int flags) {
    return [&, flags] {
      ZZ_mat<long> none;
      for (auto& basis : bases) {
        MatGSO<Z_NR<long>, FP_NR<double>> gso(basis, none, none, flags);
        LLLReduction<Z_NR<long>, FP_NR<double>>(gso, delta, LLL_DEF_ETA, LLL_DEFAULT).lll();
      }
    };
  };
  const auto save = [&] {
    std::vector<float> reduced(entries.size());
    for (size_t at = 0; at < reduced.size(); at++) reduced[at] = entry(at).get_si() / kScale;
    writeOutput(reduced);
  };
  return serve(PEER_VERSION, {{"float-gram", way(GSO_DEFAULT)}, {"exact-gram", way(GSO_INT_GRAM)}},
               save, reset);
}
