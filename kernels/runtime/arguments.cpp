#include "runtime/arguments.h"

#include <cmath>

#include "runtime/isa.h"

namespace softbit {
namespace {

using Handle = std::shared_ptr<Prepared>;

constexpr napi_type_tag kPreparedTag = {0x736f667462697431, 0x7072657061726564};
constexpr double kMaxCount = 0x7fffffff;

template <class Visit>
void forEachEntry(Napi::Value value, Visit visit) {
  require(value.IsObject(), "a part of the plan is not an object");
  const auto object = value.As<Napi::Object>();
  const Napi::Array names = object.GetPropertyNames();
  for (uint32_t i = 0; i < names.Length(); i++) {
    const Napi::Value name = names[i];
    visit(name.ToString().Utf8Value(), object.Get(name));
  }
}

template <class T>
Settings::Table tableOf(Napi::Value value) {
  const auto bytes = readBytes(value);
  const std::span<const T> values(reinterpret_cast<const T*>(bytes.data()),
                                  bytes.size() / sizeof(T));
  // Shared memory can be neither detached nor shrunk.
  napi_value buffer = nullptr;
  napi_get_typedarray_info(value.Env(), value, nullptr, nullptr, nullptr, &buffer, nullptr);
  if (!Napi::Value(value.Env(), buffer).IsArrayBuffer()) return {values, nullptr};
  const auto copy = std::make_shared<const std::vector<T>>(values.begin(), values.end());
  return {std::span(*copy), copy};
}

Settings::Table readTable(Napi::Value value) {
  require(value.IsTypedArray(), "a table is not a typed array");
  switch (value.As<Napi::TypedArray>().TypedArrayType()) {
    case napi_int32_array:
      return tableOf<int32_t>(value);
    case napi_uint8_array:
      return tableOf<uint8_t>(value);
    case napi_float32_array:
      return tableOf<float>(value);
    default:
      refuse("a table is not of int32, uint8 or float32");
  }
}

KernelFactory findKernel(const std::string& isa, const std::string& name) {
  for (const InstructionSet& set : instructionSets()) {
    if (isa != set.name) continue;
    const KernelFactory factory = set.findKernel(name);
    require(factory != nullptr, "there is no kernel of that name");
    return factory;
  }
  refuse("this processor lacks that instruction set");
}

}  // namespace

size_t readCount(Napi::Value value, double most) {
  const double number = value.As<Napi::Number>().DoubleValue();
  require(number >= 0 && number <= most && number == std::floor(number), "a count is out of range");
  return static_cast<size_t>(number);
}

std::span<uint8_t> readBytes(Napi::Value value) {
  napi_typedarray_type type;
  size_t length = 0;
  void* data = nullptr;
  const napi_status status =
      napi_get_typedarray_info(value.Env(), value, &type, &length, &data, nullptr, nullptr);
  require(status == napi_ok, "a buffer is not a typed array");
  // Element sizes in the order of napi_typedarray_type.
  constexpr uint8_t kSizes[] = {1, 1, 1, 2, 2, 4, 4, 4, 8, 8, 8};
  require(static_cast<size_t>(type) < sizeof kSizes, "a buffer is of an unknown type");
  return {static_cast<uint8_t*>(data), length * kSizes[type]};
}

Napi::Value wrapPlan(Napi::Value isa, Napi::Value value) {
  require(value.IsObject(), "the plan is not an object");
  const auto plan = value.As<Napi::Object>();
  const KernelFactory factory =
      findKernel(isa.ToString().Utf8Value(), plan.Get("kernel").ToString().Utf8Value());

  // It keeps the tables that are read in place alive, and a launch keeps it alive.
  Napi::Object holder = Napi::Object::New(value.Env());
  Settings settings;
  forEachEntry(plan.Get("settings"), [&](const std::string& name, Napi::Value number) {
    settings.set(name, number.As<Napi::Number>().DoubleValue());
  });
  forEachEntry(plan.Get("tables"), [&](const std::string& name, Napi::Value table) {
    const Settings::Table read = readTable(table);
    if (!read.copy) holder.DefineProperty(Napi::PropertyDescriptor::Value("table " + name, table));
    settings.set(name, read);
  });
  settings.nameTables(plan.Get("tablesId").ToString().Utf8Value());
  std::vector<Prepared::NamedPort> ports;
  for (const char* side : {"inputs", "outputs"}) {
    forEachEntry(plan.Get(side), [&](const std::string& name, Napi::Value bytes) {
      ports.push_back({name, readCount(bytes, kMaxCount)});
    });
  }

  auto handle = std::make_unique<Handle>(
      std::make_shared<Prepared>(factory, std::move(settings), std::move(ports)));
  const auto free = [](napi_env, void* data, void*) { delete static_cast<Handle*>(data); };
  require(napi_wrap(value.Env(), holder, handle.get(), free, nullptr, nullptr) == napi_ok,
          "the plan cannot be held");
  handle.release();
  holder.TypeTag(&kPreparedTag);
  return holder;
}

static Handle& readHandle(Napi::Value value) {
  void* handle = nullptr;
  require(value.IsObject() && value.As<Napi::Object>().CheckTypeTag(&kPreparedTag) &&
              napi_unwrap(value.Env(), value, &handle) == napi_ok,
          "not a prepared plan");
  return *static_cast<Handle*>(handle);
}

void releasePlan(Napi::Value prepared) { readHandle(prepared).reset(); }

void readLaunch(Napi::Value prepared, Napi::Value value, Launch& launch) {
  launch.prepared = readHandle(prepared);
  require(launch.prepared != nullptr, "the plan was released");
  require(value.IsArray(), "the segments are not an array");
  const auto list = value.As<Napi::Array>();
  const auto& ports = launch.prepared->ports();
  const uint32_t length = list.Length();
  require(length > 0 && length % (2 + ports.size()) == 0, "the segments are incomplete");

  for (uint32_t at = 0; at < length;) {
    const size_t first = readCount(list[at++], kMaxCount);
    const size_t items = readCount(list[at++], kMaxCount);
    require(items > 0, "a segment is empty");
    Segment& segment = launch.segments.emplace_back(Segment{{}, {}, first, items});
    segment.repeats.fill(1);
    for (size_t port = 0; port < ports.size(); port++, at++) {
      const size_t bytes = ports[port].bytes;
      if (!bytes) continue;
      Napi::Value entry = list[at];
      if (entry.IsArray()) {
        const auto pair = entry.As<Napi::Array>();
        segment.repeats[port] = readCount(pair[1], kMaxCount);
        require(segment.repeats[port] > 0, "an entry serves no items");
        entry = pair[0u];
      }
      const auto buffer = readBytes(entry);
      require(buffer.size() / bytes > (first + items - 1) / segment.repeats[port],
              "a buffer is too short for its items");
      segment.base[port] = buffer.data();
    }
    launch.items += items;
  }
}

}  // namespace softbit
