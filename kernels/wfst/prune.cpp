// Keeps the nodes and links of a search that can still matter, in their order, and renumbers them.
// Each output may lie where its input does.
#include <cfloat>
#include <cmath>

#include "runtime/kernel.h"
#include "wfst/records.h"

namespace softbit::SOFTBIT_ISA {
namespace {

using namespace wfst;

enum { kCounts, kNodes, kLinks, kEnds, kSummary, kKeptNodes, kKeptLinks };

// The last `tokens` nodes are the newest frame's. `ends` holds their extra costs.
struct Counts {
  uint32_t nodes, links, tokens, digest;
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
    // A node's extra cost is that of the best path through it, above the best of all.
    float* const extra = reinterpret_cast<float*>(scratch(size_t{8} * counts.nodes));
    int32_t* const number = reinterpret_cast<int32_t*>(extra + counts.nodes);
    const uint32_t older = counts.nodes - counts.tokens, last = counts.nodes - 1;
    std::fill_n(extra, older, INFINITY);
    std::memcpy(extra + older, item[kEnds], 4 * counts.tokens);
    if (linkRoom_)
      sweep(item[kLinks], counts, extra);
    else
      markAncestors(item[kNodes], counts, extra);

    Counts kept{};
    for (uint32_t at = 0; at < counts.nodes; at++) {
      const bool stays = extra[at] <= beam_;
      number[at] = stays ? kept.nodes : -1;
      kept.nodes += stays;
      kept.tokens += stays & (at >= older);
    }
    for (uint32_t at = 0; at < counts.nodes; at++) {
      if (number[at] < 0) continue;
      Node node = recordAt<Node>(item[kNodes], at);
      node.back = uint32_t(node.back) <= last ? number[node.back] : -1;
      store(item[kKeptNodes] + sizeof(Node) * number[at], node);
      if (counts.digest) kept.digest += fingerprint(number[at], node.back, node.arc, node.cost);
    }
    for (uint32_t at = 0; at < counts.links; at++) {
      Link link = recordAt<Link>(item[kLinks], at);
      const uint32_t to = std::min<uint32_t>(link.to, last);
      if (!(extra[to] + link.slack <= beam_)) continue;
      link.from = number[std::min<uint32_t>(link.from, last)];
      link.to = number[to];
      if ((link.from | link.to) < 0) continue;
      if (counts.digest) kept.digest += fingerprint(kept.links, link.from, link.to, link.slack);
      store(item[kKeptLinks] + sizeof(Link) * kept.links++, link);
    }
    store(item[kSummary], kept);
  }

  // Backwards a step at a time. A step of epsilon links is repeated until no extra cost falls.
  void sweep(const uint8_t* links, const Counts& counts, float* extra) const {
    const uint32_t last = counts.nodes - 1;
    for (uint32_t end = counts.links, rounds = 1; end > 0;) {
      const int32_t step = recordAt<Link>(links, end - 1).step;
      uint32_t at = end;
      bool fell = false;
      for (; at > 0; at--) {
        const Link link = recordAt<Link>(links, at - 1);
        if (link.step != step) break;
        const float through = extra[std::min<uint32_t>(link.to, last)] + link.slack;
        if (!(through <= beam_)) continue;
        float& known = extra[std::min<uint32_t>(link.from, last)];
        fell |= through < known;
        known = std::min(known, through);
      }
      if (fell && step & 1 && rounds++ < kMostRounds) continue;
      end = at;
      rounds = 1;
    }
  }

  void markAncestors(const uint8_t* nodes, const Counts& counts, float* extra) const {
    for (uint32_t token = counts.nodes - counts.tokens; token < counts.nodes; token++) {
      if (!(extra[token] <= beam_)) continue;
      for (uint32_t at = recordAt<Node>(nodes, token).back;
           at < counts.nodes && !(extra[at] <= beam_); at = recordAt<Node>(nodes, at).back) {
        extra[at] = 0;
      }
    }
  }

  const uint32_t nodeRoom_, linkRoom_, room_;
  const float beam_;
};

}  // namespace

std::unique_ptr<Kernel> makeLatticePruner(const Settings& settings) {
  return std::make_unique<Prune>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
