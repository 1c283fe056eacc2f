// What every CPU kernel implements. Kernel sources are compiled once for each instruction set,
// inside `namespace softbit::SOFTBIT_ISA`, and listed in kernels/list.h.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "runtime/batch.h"

namespace softbit {

// Throws std::invalid_argument. Handlers check first, so a caller never sees these messages.
[[noreturn]] void refuse(const char* what);

inline void require(bool condition, const char* what) {
  if (!condition) refuse(what);
}

// The settings and tables of a plan. Every getter throws when the entry is absent or out of range.
class Settings {
 public:
  struct Table {
    std::variant<std::span<const int32_t>, std::span<const uint8_t>, std::span<const float>> values;
    // Null for a table in shared memory, which is read where it lies.
    std::shared_ptr<const void> copy;
  };

  void set(const std::string& name, double value);
  void set(const std::string& name, Table table);
  void nameTables(std::string id) { tablesId_ = std::move(id); }

  bool has(const char* name) const;
  int integer(const char* name, int least, int most) const;
  double real(const char* name, double least, double most) const;
  bool flag(const char* name) const { return integer(name, 0, 1) != 0; }
  // Tables live as long as the kernel made from them, so a kernel may keep the span.
  std::span<const int32_t> integers(const char* name, int least, int most) const;
  std::span<const uint8_t> bytes(const char* name) const;
  std::span<const float> reals(const char* name) const;

  // What `make` derives from the tables alone, such as a checked graph. It runs once for all live
  // plans on the same tables in shared memory, so each of their other settings costs nothing.
  template <class Make>
  auto derived(const Make& make) const {
    using Derived = const decltype(make());
    const auto call = [](const void* make) -> std::shared_ptr<const void> {
      return std::make_shared<Derived>((*static_cast<const Make*>(make))());
    };
    return std::static_pointer_cast<Derived>(derive(call, &make));
  }

 private:
  using Maker = std::shared_ptr<const void> (*)(const void*);
  std::shared_ptr<const void> derive(Maker maker, const void* context) const;

  std::string tablesId_;
  std::map<std::string, double, std::less<>> numbers_;
  std::map<std::string, Table, std::less<>> tables_;
};

// An input or output of a kernel, with its size per item. A port of 0 bytes is unused.
struct Port {
  const char* name;
  size_t bytes;
};

// A kernel bound to one plan. Its constructor validates the plan; `run` is called from many
// threads at once, and an item's result must not depend on the items beside it.
class Kernel {
 public:
  virtual ~Kernel();
  virtual std::vector<Port> ports() const = 0;
  virtual void run(const Batch& batch) const = 0;
};

// For items long enough that listing each one's buffers costs nothing.
class ItemKernel : public Kernel {
 public:
  void run(const Batch& batch) const final;
  virtual void runItems(std::span<const Item> items) const = 0;
};

using KernelFactory = std::unique_ptr<Kernel> (*)(const Settings&);

// This thread's working memory: 64-byte aligned, not cleared, valid until the next call.
uint8_t* scratch(size_t bytes);

}  // namespace softbit
