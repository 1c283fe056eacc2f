// The kernels of the addon that ThreadSanitizer watches: two real ones, and one that tells how the
// runtime shares tables. It has no GPU.
#include <atomic>
#include <chrono>
#include <cstring>
#include <numeric>
#include <string_view>
#include <thread>

#include "runtime/gpu/connection.h"
#include "runtime/kernel.h"

namespace softbit {
namespace {

std::atomic<int32_t> derivations = 0;

// Each item gives the sum of the table as derived, its sum now, and the count of derivations so
// far.
class TableProbe : public ItemKernel {
 public:
  explicit TableProbe(const Settings& settings)
      : table_(settings.bytes("table")),
        pause_(settings.integer("pauseUs", 0, 1'000'000)),
        derived_(settings.derived([&] {
          derivations.fetch_add(1, std::memory_order_relaxed);
          // Time for other threads to ask for the same.
          std::this_thread::sleep_for(std::chrono::milliseconds(20));
          return sum();
        })) {}

  std::vector<Port> ports() const override { return {{"seen", 3 * sizeof(int32_t)}}; }

  void runItems(std::span<const Item> items) const override {
    for (const Item& item : items) {
      std::this_thread::sleep_for(pause_);
      const int32_t seen[] = {*derived_, sum(), derivations.load(std::memory_order_relaxed)};
      std::memcpy(item[0], seen, sizeof seen);
    }
  }

 private:
  int32_t sum() const { return std::accumulate(table_.begin(), table_.end(), 0); }

  const std::span<const uint8_t> table_;
  const std::chrono::microseconds pause_;
  const std::shared_ptr<const int32_t> derived_;
};

// Its threads write one variable with no lock, to show that the sanitizer would tell.
class Race : public ItemKernel {
 public:
  explicit Race(const Settings&) {}

  std::vector<Port> ports() const override { return {{"count", 1}}; }

  void runItems(std::span<const Item> items) const override {
    count_++;
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    for (const Item& item : items) *item[0] = count_++;
  }

 private:
  mutable int count_ = 0;
};

template <class Made>
std::unique_ptr<Kernel> make(const Settings& settings) {
  return std::make_unique<Made>(settings);
}

}  // namespace

namespace baseline {

std::unique_ptr<Kernel> makeConvert(const Settings&);
std::unique_ptr<Kernel> makeHardLdpcDecoder(const Settings&);

KernelFactory findKernel(std::string_view name) {
  if (name == "arrays/convert") return makeConvert;
  if (name == "ldpc/decode-hard") return makeHardLdpcDecoder;
  if (name == "race") return make<Race>;
  return name == "table-probe" ? make<TableProbe> : nullptr;
}

}  // namespace baseline

namespace avx2 {
KernelFactory findKernel(std::string_view name) { return baseline::findKernel(name); }
}  // namespace avx2

Napi::Function gpu::defineConnection(Napi::Env env) {
  return Napi::Function::New(env, [](const Napi::CallbackInfo&) {});
}

}  // namespace softbit
