// A frame while it is being decoded, and how a work item finds its checks. program.ts makes the
// tables.
//
// Element i of a block column, and check i of a layer, lie beside number i + 1, and the frames that
// share a group are interleaved below that. So neighbouring work items touch neighbouring words.

#define MIN_SUM 0
#define SUM_PRODUCT 1
#define SUM_PRODUCT_OF_ODDS 2

#if CHIP_BYTES
#define POSTERIORS SHARED_POINTER
#else
#define POSTERIORS GLOBAL
#endif

#if STATE_ON_CHIP
#define STATE SHARED_POINTER
#else
#define STATE GLOBAL
#endif

// A circulant: the first slot of its block column, and its shift.
typedef struct ALIGNED(8) {
  int start, shift;
} Edge;

typedef struct ALIGNED(16) {
  int firstEdge, degree;
  // Where its checks' state starts.
  int state;
  // Whether check 0 lacks the last edge.
  int holed;
} Layer;

typedef struct {
  POSTERIORS Word* posteriors;
  STATE u32* state;
  int z, lanes;
  // Min-sum's settings. Integers scale by `sixteenths`, and floats by `alpha`.
  Value limit, offset, trickle;
  float alpha;
  int sixteenths;
  // Where this work item starts in a sweep over blocks of z, and how far it steps.
  int block, element, blockStep, elementStep;
} Frame;

// An element of a layer, of a block column or of a loan.
typedef struct {
  int block, element;
} Cursor;

FUNCTION Cursor startAt(const Frame* frame, int block) {
  const Cursor at = {block + frame->block, frame->element};
  return at;
}

FUNCTION void advance(const Frame* frame, Cursor* at) {
  at->block += frame->blockStep;
  at->element += frame->elementStep;
  if (at->element >= frame->z) {
    at->element -= frame->z;
    at->block++;
  }
}

// This work item's share of blocks `begin` up to `end`, with no division.
#define SWEEP(frame, at, begin, end) \
  for (Cursor at = startAt(frame, begin); at.block < (end); advance(frame, &at))

FUNCTION POSTERIORS Word* posteriorAt(const Frame* frame, int slot) {
  return frame->posteriors + slot * frame->lanes;
}

// Word `word` of the state of check `element`, in a layer whose state starts at `start`.
FUNCTION STATE u32* stateAt(const Frame* frame, int start, int element, int word) {
  return frame->state + (start + word * frame->z + element) * frame->lanes;
}

// The posterior that a circulant joins to check `element`.
FUNCTION POSTERIORS Word* across(const Frame* frame, GLOBAL const Edge* edge, int element) {
  const int turned = element + edge->shift;
  return posteriorAt(frame, edge->start + (turned < frame->z ? turned : turned - frame->z));
}

typedef struct {
  GLOBAL const Edge* edges;
  // The degree leaves out a missing edge.
  int degree, holed, state, element;
} Check;

FUNCTION Check checkAt(GLOBAL const Layer* layers, GLOBAL const Edge* edges, Cursor at) {
  const Layer layer = layers[at.block];
  const int holed = layer.holed && at.element == 0;
  const Check check = {edges + layer.firstEdge, layer.degree - holed, holed, layer.state,
                       at.element};
  return check;
}

FUNCTION POSTERIORS Word* posteriorOf(const Frame* frame, const Check* check, int place) {
  return across(frame, check->edges + place, check->element);
}

FUNCTION STATE u32* stateOf(const Frame* frame, const Check* check, int word) {
  return stateAt(frame, check->state, check->element, word);
}

// The belief about a bit that may be either.
#if RULE == SUM_PRODUCT_OF_ODDS
#define UNDECIDED 1.0f
#define NO_MESSAGE 0x3f800000u
FUNCTION int isOne(Value odds) { return odds > 1.0f; }
#else
#define UNDECIDED 0
#define NO_MESSAGE 0u
FUNCTION int isOne(Value llr) { return llr < 0; }
#endif

// Whether this work item's share of the checks hold. One with two undecided bits does not.
FUNCTION int satisfied(const Frame* frame, GLOBAL const Layer* layers, int layerCount,
                       GLOBAL const Edge* edges) {
  SWEEP(frame, at, 0, layerCount) {
    const Check check = checkAt(layers, edges, at);
    int parity = 0, undecided = 0;
    for (int place = 0; place < check.degree; place++) {
      const Value belief = *posteriorOf(frame, &check, place);
      parity ^= isOne(belief);
      undecided += belief == UNDECIDED;
    }
    if (parity || undecided > 1) return 0;
  }
  return 1;
}
