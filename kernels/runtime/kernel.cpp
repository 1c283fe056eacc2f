#include "runtime/kernel.h"

#include <cmath>
#include <mutex>
#include <stdexcept>

namespace softbit {
namespace {

[[noreturn]] void refuseEntry(const char* name, const char* fault) {
  throw std::invalid_argument(std::string("the plan's ") + name + " is " + fault);
}

template <class T, class Tables>
std::span<const T> findTable(const Tables& tables, const char* name) {
  const auto found = tables.find(name);
  if (found == tables.end()) refuseEntry(name, "missing");
  const auto* table = std::get_if<std::span<const T>>(&found->second.values);
  if (!table) refuseEntry(name, "of the wrong type");
  return *table;
}

struct Derivation {
  std::mutex making;
  std::shared_ptr<const void> result;
};

std::shared_ptr<Derivation> derivationOf(const std::string& key) {
  static std::mutex mutex;
  static std::map<std::string, std::weak_ptr<Derivation>> live;
  const std::lock_guard lock(mutex);
  std::erase_if(live, [](const auto& entry) { return entry.second.expired(); });
  auto derivation = live[key].lock();
  if (!derivation) live[key] = derivation = std::make_shared<Derivation>();
  return derivation;
}

}  // namespace

void refuse(const char* what) { throw std::invalid_argument(what); }

Kernel::~Kernel() = default;

void ItemKernel::run(const Batch& batch) const {
  constexpr size_t kItemsAtOnce = 1024;
  size_t count = 0;
  for (const Segment& segment : batch.segments) count += segment.items;
  std::vector<Item> items;
  items.reserve(std::min(count, kItemsAtOnce));
  for (const Segment& segment : batch.segments) {
    for (size_t at = segment.first; at < segment.first + segment.items; at++) {
      Item& item = items.emplace_back();
      for (size_t port = 0; port < kMaxPorts; port++) {
        if (batch.bytes[port]) item[port] = batch.at(segment, port, at);
      }
      if (items.size() == kItemsAtOnce) {
        runItems(items);
        items.clear();
      }
    }
  }
  if (!items.empty()) runItems(items);
}

void Settings::set(const std::string& name, double value) { numbers_[name] = value; }

void Settings::set(const std::string& name, Table table) { tables_[name] = std::move(table); }

bool Settings::has(const char* name) const { return numbers_.count(name) || tables_.count(name); }

double Settings::real(const char* name, double least, double most) const {
  const auto found = numbers_.find(name);
  if (found == numbers_.end()) refuseEntry(name, "missing");
  if (!(found->second >= least && found->second <= most)) refuseEntry(name, "out of range");
  return found->second;
}

int Settings::integer(const char* name, int least, int most) const {
  const double value = real(name, least, most);
  if (value != std::floor(value)) refuseEntry(name, "not a whole number");
  return static_cast<int>(value);
}

std::span<const int32_t> Settings::integers(const char* name, int least, int most) const {
  const auto table = findTable<int32_t>(tables_, name);
  for (const int32_t value : table) {
    if (value < least || value > most) refuseEntry(name, "out of range");
  }
  return table;
}

std::shared_ptr<const void> Settings::derive(Maker maker, const void* context) const {
  // The places count too, so that no plan can pass other tables off under a known name.
  std::string key = tablesId_ + ' ' + std::to_string(reinterpret_cast<uintptr_t>(maker));
  for (const auto& [name, table] : tables_) {
    const auto bytes = std::visit([](auto values) { return std::as_bytes(values); }, table.values);
    key += ' ' + name + ' ' + std::to_string(reinterpret_cast<uintptr_t>(bytes.data())) + ' ' +
           std::to_string(bytes.size());
  }
  const auto derivation = derivationOf(key);
  const std::lock_guard lock(derivation->making);
  if (!derivation->result) derivation->result = maker(context);
  return {derivation, derivation->result.get()};
}

std::span<const uint8_t> Settings::bytes(const char* name) const {
  return findTable<uint8_t>(tables_, name);
}

std::span<const float> Settings::reals(const char* name) const {
  return findTable<float>(tables_, name);
}

}  // namespace softbit
