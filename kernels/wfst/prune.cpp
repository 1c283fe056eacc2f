// Keeps the nodes and links of a search that can still matter, in their order, and renumbers them.
// Each output may lie where its input does.
#include <cfloat>
#include <cmath>

#include "runtime/kernel.h"
#include "wfst/node-set.h"
#include "wfst/records.h"

namespace softbit::SOFTBIT_ISA {
namespace {

using namespace wfst;

enum { kCounts, kNodes, kLinks, kEnds, kSummary, kKeptNodes, kKeptLinks };

// The last `tokens` nodes are the newest frame's. `ends` holds their extra costs.
struct Counts {
  uint32_t nodes, links, tokens, digest;
};

// The records that a pass asks for ahead of time, since it skips too many for the processor to
// guess.
constexpr int kRecordsAhead = 96;

SOFTBIT_INLINE void prefetch(const uint8_t* records, uint32_t at, int ahead) {
  const intptr_t offset = (intptr_t{at} + ahead) * intptr_t{sizeof(Node)};
  __builtin_prefetch(reinterpret_cast<const void*>(reinterpret_cast<intptr_t>(records) + offset));
}

// Field by field, since GCC takes a whole record through the stack and then waits for its own
// stores.
SOFTBIT_INLINE Link linkAt(const uint8_t* links, size_t index) {
  const uint8_t* const link = links + sizeof(Link) * index;
  return {load<int32_t>(link + offsetof(Link, from)), load<int32_t>(link + offsetof(Link, to)),
          load<int32_t>(link + offsetof(Link, step)), load<int32_t>(link + offsetof(Link, arc)),
          load<float>(link + offsetof(Link, slack)),  load<float>(link + offsetof(Link, acoustic))};
}

struct Work {
  NodeSet stays;
  // For each node from `first`: the cost of the best path through it, above the best of all.
  float* extra;
  // The links on such a path within the beam, last first.
  uint32_t* survivors;

  Work(Arena& arena, const Counts& counts, uint32_t first)
      : stays(arena, counts.nodes),
        extra(arena.take<float>(stays.room() - first)),
        survivors(arena.take<uint32_t>(counts.links)) {}
};

class Prune final : public ItemKernel {
 public:
  explicit Prune(const Settings& settings)
      : nodeRoom_(settings.integer("nodeRoom", 1, 1 << 24)),
        linkRoom_(settings.integer("linkRoom", 0, 1 << 24)),
        room_(settings.integer("room", 1, 1 << 24)),
        beam_(settings.real("latticeBeam", 0, FLT_MAX)) {}

  std::vector<Port> ports() const override {
    const size_t nodes = sizeof(Node) * nodeRoom_, links = sizeof(Link) * linkRoom_;
    return {
        {"counts", sizeof(Counts)},  {"nodes", nodes},     {"links", links},    {"ends", 4 * room_},
        {"summary", sizeof(Counts)}, {"keptNodes", nodes}, {"keptLinks", links}};
  }

  void runItems(std::span<const Item> items) const override {
    for (const Item& item : items) prune(item);
  }

 private:
  void prune(const Item& item) const {
    const Counts counts = load<Counts>(item[kCounts]);
    require(counts.nodes >= 1 && counts.nodes <= nodeRoom_ && counts.links <= linkRoom_ &&
                counts.tokens <= std::min(room_, counts.nodes),
            "the counts are out of range");
    const uint32_t older = counts.nodes - counts.tokens, last = counts.nodes - 1;
    // Without links, only the tokens have extra costs.
    const uint32_t first = linkRoom_ ? 0 : older / NodeSet::kWord * NodeSet::kWord;
    auto [stays, extra, survivors] = inScratch<Work>(counts, first);
    std::fill_n(extra, stays.room() - first, INFINITY);
    std::memcpy(extra + (older - first), item[kEnds], 4 * counts.tokens);
    const std::span<const uint32_t> links(survivors, sweep(item[kLinks], counts, extra, survivors));
    stays.keepWithin(first, extra, beam_);
    if (!linkRoom_) addAncestors(item[kNodes], last, stays);
    stays.number();

    Counts kept{};
    keepNodes(item, counts, stays, kept);
    keepLinks(item, counts, stays, links, kept);
    store(item[kSummary], kept);
  }

  // Backwards a step at a time. A step of epsilon links is repeated until no extra cost falls.
  // Gives the count of survivors.
  uint32_t sweep(const uint8_t* links, const Counts& counts, float* extra,
                 uint32_t* survivors) const {
    const uint32_t last = counts.nodes - 1;
    const float beam = beam_;
    uint32_t settled = 0;
    for (uint32_t end = counts.links, rounds = 1; end > 0;) {
      const int32_t step = linkAt(links, end - 1).step;
      uint32_t at = end, listed = settled;
      bool fell = false;
      for (; at > 0; at--) {
        const Link link = linkAt(links, at - 1);
        if (link.step != step) break;
        prefetch(links, at, -kRecordsAhead);
        // A cost past the beam is kept too, which harms nothing and spares a branch.
        const float through = extra[std::min<uint32_t>(link.to, last)] + link.slack;
        float& known = extra[std::min<uint32_t>(link.from, last)];
        const bool survives = through <= beam;
        survivors[listed] = at - 1;
        listed += survives;
        fell |= survives & (through < known);
        known = through < known ? through : known;
      }
      if (fell && step & 1 && rounds++ < kMostRounds) continue;
      end = at;
      settled = listed;
      rounds = 1;
    }
    return settled;
  }

  // One pass backwards, whose loads do not wait for each other as those along a chain would.
  static void addAncestors(const uint8_t* nodes, uint32_t last, NodeSet& stays) {
    stays.downwards([&](uint32_t at) {
      prefetch(nodes, at, -kRecordsAhead);
      uint32_t back = recordAt<Node>(nodes, at).back;
      // An epsilon arc may come from a later node of its frame, which the pass has left behind.
      for (; back > at; back = recordAt<Node>(nodes, back).back) {
        if (back > last || stays.has(back)) return;
        stays.add(back);
      }
      stays.add(back);
    });
  }

  static void keepNodes(const Item& item, Counts counts, NodeSet stays, Counts& summary) {
    const uint8_t* const nodes = item[kNodes];
    uint8_t* const into = item[kKeptNodes];
    Counts kept = summary;
    stays.upwards([&](uint32_t at) {
      prefetch(nodes, at, kRecordsAhead);
      const Node node = recordAt<Node>(nodes, at);
      const int32_t back = uint32_t(node.back) < counts.nodes ? stays.numberOf(node.back) : -1;
      if (counts.digest) kept.digest += fingerprint(kept.nodes, back, node.arc, node.cost);
      uint8_t* const place = into + sizeof(Node) * kept.nodes++;
      store(place, node);
      store(place + offsetof(Node, back), back);
      kept.tokens += at >= counts.nodes - counts.tokens;
    });
    summary = kept;
  }

  static void keepLinks(const Item& item, Counts counts, NodeSet stays,
                        std::span<const uint32_t> survivors, Counts& summary) {
    const uint8_t* const links = item[kLinks];
    uint8_t* const into = item[kKeptLinks];
    Counts kept = summary;
    for (size_t left = survivors.size(); left-- > 0;) {
      prefetch(links, survivors[left], kRecordsAhead);
      const Link link = linkAt(links, survivors[left]);
      const int32_t from = stays.numberOf(std::min<uint32_t>(link.from, counts.nodes - 1));
      const int32_t to = stays.numberOf(std::min<uint32_t>(link.to, counts.nodes - 1));
      if ((from | to) < 0) continue;
      if (counts.digest) kept.digest += fingerprint(kept.links, from, to, link.slack);
      store(into + sizeof(Link) * kept.links++,
            Link{from, to, link.step, link.arc, link.slack, link.acoustic});
    }
    summary = kept;
  }

  const uint32_t nodeRoom_, linkRoom_, room_;
  const float beam_;
};

}  // namespace

std::unique_ptr<Kernel> makeLatticePruner(const Settings& settings) {
  return std::make_unique<Prune>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
