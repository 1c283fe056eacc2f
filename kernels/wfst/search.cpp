// A stretch of one utterance: frames from a set of tokens, until the room or the work is used up.
#include <optional>

#include "wfst/frame.h"
#include "wfst/live-scores.h"

namespace softbit::SOFTBIT_ISA {
namespace {

using namespace wfst;

enum { kTask, kTokens, kRows, kColumns, kSummary, kNodes, kLinks };

// With no tokens, the stretch opens the utterance.
struct Task {
  uint32_t frames, frame, tokens, base, digest;
};

struct Summary {
  uint32_t status, frames, nodes, links, tokens, visited, digest;
};

class Search final : public ItemKernel {
 public:
  explicit Search(const Settings& settings)
      : graph_(settings),
        start_(settings.integer("start", 0, graph_.states - 1)),
        frames_(settings.integer("frames", 1, 1 << 16)),
        width_(settings.integer("width", 1, 1 << 24)),
        columns_(settings.integer("columns", 1, 1 << 24)),
        labels_(settings.integer("labels", 0, 1 << 24)),
        nodeRoom_(settings.integer("nodeRoom", 1, 1 << 24)),
        work_(settings.integer("work", 1, 1 << 24)),
        rules_{.scale = float(settings.real("scale", 0, FLT_MAX)),
               .beam = float(settings.real("beam", 0, FLT_MAX)),
               .latticeBeam = float(settings.real("latticeBeam", 0, FLT_MAX)),
               .minActive = uint32_t(settings.integer("minActive", 0, 1 << 24)),
               .maxActive = uint32_t(settings.integer("maxActive", 1, INT32_MAX)),
               .room = uint32_t(settings.integer("room", 1, nodeRoom_)),
               .linkRoom = uint32_t(settings.integer("linkRoom", 0, 1 << 24)),
               .dense = settings.flag("dense"),
               .epsilons = settings.flag("epsilons"),
               .onePass = settings.flag("onePass")} {
    if (settings.has("gaussians")) mixtures_.emplace(settings);
    require(mixtures_ ? int(columns_) == mixtures_->count() && int(width_) == mixtures_->dimension()
                      : columns_ == width_,
            "the rows do not give every column");
  }

  std::vector<Port> ports() const override {
    return {{"task", sizeof(Task)},
            {"tokens", sizeof(Node) * rules_.room},
            {"rows", size_t{4} * frames_ * width_},
            {"columns", 4 * labels_},
            {"summary", sizeof(Summary)},
            {"nodes", sizeof(Node) * nodeRoom_},
            {"links", sizeof(Link) * rules_.linkRoom}};
  }

  void runItems(std::span<const Item> items) const override {
    for (const Item& item : items) runStretch(item);
  }

 private:
  void runStretch(const Item& item) const {
    const Task task = load<Task>(item[kTask]);
    require(task.frames <= frames_ && task.frame < 1 << 29 && task.tokens <= rules_.room &&
                task.tokens <= task.base && task.base < 1 << 30,
            "the task is out of range");
    FrameSearch search(graph_, rules_);
    search.liveBase = task.base - task.tokens;
    for (uint32_t at = 0; at < task.tokens; at++) {
      Node token = recordAt<Node>(item[kTokens], at);
      token.state = graph_.bounded(token.state);
      search.live.add(token);
    }

    Summary done{kFine, 0, 0, 0, task.tokens, 0, 0};
    const auto finishFrame = [&](Status status) {
      List<Node>& nodes = search.next.nodes;
      List<Link>& links = search.links;
      const bool fits =
          done.nodes + nodes.size <= nodeRoom_ && done.links + links.size <= rules_.linkRoom;
      done.status = status == kFine && !fits ? kFull : status;
      if (done.status != kFine) return false;
      std::memcpy(item[kNodes] + sizeof(Node) * done.nodes, nodes.begin(),
                  sizeof(Node) * nodes.size);
      if (links.size) {
        std::memcpy(item[kLinks] + sizeof(Link) * done.links, links.begin(),
                    sizeof(Link) * links.size);
      }
      done.nodes += done.tokens = nodes.size;
      done.links += links.size;
      done.visited += search.visited;
      search.accept();
      return true;
    };

    Scores scores{nullptr, item[kColumns], labels_ ? labels_ - 1 : UINT32_MAX, columns_ - 1};
    std::optional<LiveScores> live;
    if (mixtures_) live.emplace(*mixtures_);
    if (task.tokens || finishFrame(search.open(start_))) {
      for (; done.frames < task.frames && done.visited < work_; done.frames++) {
        search.limitActive();
        scores.row = item[kRows] + size_t{4} * width_ * done.frames;
        if (live) scores.row = live->score(graph_, search.live, scores);
        if (!finishFrame(search.advance(task.frame + done.frames + 1, scores))) break;
      }
    }
    if (task.digest) done.digest = digestOf(item, task, done);
    store(item[kSummary], done);
  }

  static uint32_t digestOf(const Item& item, const Task& task, const Summary& done) {
    const auto stateOf = [&](int32_t node) {
      const int32_t at = node - task.base;
      if (node < 0) return -1;
      return (at < 0 ? recordAt<Node>(item[kTokens], at + task.tokens)
                     : recordAt<Node>(item[kNodes], at))
          .state;
    };
    uint32_t sum = 0;
    for (uint32_t at = 0; at < done.nodes; at++) {
      const Node node = recordAt<Node>(item[kNodes], at);
      sum += fingerprint(node.state, node.frame, stateOf(node.back), node.cost) +
             fingerprint(node.state, node.frame, node.arc, node.acoustic);
    }
    for (uint32_t at = 0; at < done.links; at++) {
      const Link link = recordAt<Link>(item[kLinks], at);
      sum += fingerprint(link.arc, link.step, stateOf(link.from), link.slack) +
             fingerprint(link.arc, link.step, stateOf(link.to), link.acoustic);
    }
    return sum;
  }

  const Graph graph_;
  const uint32_t start_, frames_, width_, columns_, labels_, nodeRoom_, work_;
  const Rules rules_;
  std::optional<gmm::Mixtures> mixtures_;
};

}  // namespace

std::unique_ptr<Kernel> makeGraphSearch(const Settings& settings) {
  return std::make_unique<Search>(settings);
}

}  // namespace softbit::SOFTBIT_ISA
