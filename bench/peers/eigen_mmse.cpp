// MMSE by Eigen's LLT, with a new channel of RECEIVE by TRANSMIT for every vector.
//
// Usage: eigen_mmse NOISE_VARIANCE
#include <Eigen/Dense>

#include "worker.h"

namespace {

using Values = std::vector<Complex, Eigen::aligned_allocator<Complex>>;

// The ways to form the Gram matrix: a product, a rank update, or dot products in two forms.
template <int Way>
void solve(const Values& columns, const Values& received, float noise, Values& estimates) {
  using Gram = Eigen::Matrix<Complex, TRANSMIT, TRANSMIT>;
  for (size_t item = 0; item < received.size() / RECEIVE; item++) {
    const Eigen::Map<const Eigen::Matrix<Complex, RECEIVE, TRANSMIT>> h(
        &columns[item * RECEIVE * TRANSMIT]);
    const Eigen::Map<const Eigen::Matrix<Complex, RECEIVE, 1>> y(&received[item * RECEIVE]);
    Eigen::Map<Eigen::Matrix<Complex, TRANSMIT, 1>> x(&estimates[item * TRANSMIT]);
    Gram gram;
    if constexpr (Way == 0) gram.noalias() = h.adjoint() * h;
    if constexpr (Way == 1) gram.setZero().selfadjointView<Eigen::Lower>().rankUpdate(h.adjoint());
    if constexpr (Way == 2) gram.noalias() = h.adjoint().lazyProduct(h);
    if constexpr (Way == 3) gram.triangularView<Eigen::Lower>() = h.adjoint().lazyProduct(h);
    gram.diagonal().array() += noise;
    x.noalias() = h.adjoint() * y;
    Eigen::LLT<Gram>(gram).solveInPlace(x);
  }
}

}  // namespace

int main(int, char** argv) {
  const float noise = std::stof(argv[1]);
  const auto rows = readFile<Complex>("channel");
  const auto received = readFile<Complex, Values>("received");
  // Eigen gets the column-major order that it prefers, at no charge.
  Values columns(rows.size()), estimates(rows.size() / RECEIVE);
  for (size_t at = 0; at < rows.size(); at++) {
    const size_t within = at % (RECEIVE * TRANSMIT);
    columns[at - within + within % TRANSMIT * RECEIVE + within / TRANSMIT] = rows[at];
  }
  const auto way = [&](auto form) {
    return [&, form] { form(columns, received, noise, estimates); };
  };
  const Ways ways{{"product", way(solve<0>)},
                  {"rank-update", way(solve<1>)},
                  {"dots", way(solve<2>)},
                  {"lower-dots", way(solve<3>)}};
  return serve(PEER_VERSION, ways, [&] { writeOutput(estimates); });
}
