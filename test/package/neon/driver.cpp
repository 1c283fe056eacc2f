// Runs kernels for addon.cjs, which describes the messages. It ends when its input does.
#include <cstdio>
#include <cstdlib>
#include <deque>
#include <stdexcept>

#include "runtime/isa.h"
#include "runtime/launch.h"

namespace softbit {
namespace {

enum Command { kPrepare, kRun, kRelease };

void read(void* to, size_t bytes) {
  if (std::fread(to, 1, bytes, stdin) != bytes) std::exit(0);
}

double readNumber() {
  double number;
  read(&number, sizeof number);
  return number;
}

template <class Array>
Array readArray() {
  Array array(static_cast<size_t>(readNumber()), 0);
  read(array.data(), array.size() * sizeof array[0]);
  return array;
}

template <class Array>
void writeBytes(const Array& bytes) {
  const double length = bytes.size();
  std::fwrite(&length, sizeof length, 1, stdout);
  std::fwrite(bytes.data(), 1, bytes.size(), stdout);
}

template <class Visit>
void forEachName(Visit visit) {
  for (size_t left = readNumber(); left > 0; left--) visit(readArray<std::string>());
}

template <class T>
Settings::Table readTable() {
  const auto copy = std::make_shared<const std::vector<T>>(readArray<std::vector<T>>());
  return {std::span(*copy), copy};
}

std::unique_ptr<Prepared> readPlan() {
  const KernelFactory factory = instructionSets().back().findKernel(readArray<std::string>());
  Settings settings;
  forEachName([&](const std::string& name) { settings.set(name, readNumber()); });
  forEachName([&](const std::string& name) {
    const auto type = readArray<std::string>();
    if (type == "Int32Array") settings.set(name, readTable<int32_t>());
    if (type == "Uint8Array") settings.set(name, readTable<uint8_t>());
    if (type == "Float32Array") settings.set(name, readTable<float>());
  });
  std::vector<Prepared::NamedPort> ports;
  forEachName([&](const std::string& name) { ports.push_back({name, size_t(readNumber())}); });
  return std::make_unique<Prepared>(factory, std::move(settings), std::move(ports));
}

void run(Prepared& prepared) {
  std::vector<Segment> segments(readNumber());
  std::deque<std::vector<uint8_t>> buffers;
  std::vector<std::span<uint8_t>> outputs;
  size_t items = 0;
  for (Segment& segment : segments) {
    segment.first = readNumber();
    items += segment.items = readNumber();
    for (size_t port = 0; port < prepared.ports().size(); port++) {
      segment.repeats[port] = readNumber();
      auto& buffer = buffers.emplace_back(readArray<std::vector<uint8_t>>());
      segment.base[port] = buffer.data();
      if (readNumber()) outputs.push_back(buffer);
    }
  }
  std::string error;
  try {
    prepared.run(segments, 0, items);
  } catch (const std::exception& thrown) {
    error = thrown.what();
  }
  for (const auto output : outputs) writeBytes(output);
  writeBytes(error);
  std::fflush(stdout);
}

}  // namespace
}  // namespace softbit

int main() {
  using namespace softbit;
  std::map<double, std::unique_ptr<Prepared>> plans;
  for (;;) {
    const int command = readNumber();
    const double id = readNumber();
    if (command == kPrepare) plans[id] = readPlan();
    if (command == kRun) run(*plans.at(id));
    if (command == kRelease) plans.erase(id);
  }
}
