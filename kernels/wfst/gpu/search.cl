// A stretch of an utterance for each work group, and an arc for each lane, as frame.h defines it.
//
// A frame is a series of phases: its emitting arcs, rounds of epsilon arcs, and a closing one. Each
// spreads the arcs of some tokens evenly over the lanes by a prefix sum of their counts. Tokens
// recombine by an atomic minimum of the cost, and then one of the arc among those that match it.
// Every phase passes the same barriers.

enum { EMIT, EPSILON, CLOSE, DONE };
enum { FINE, FULL, DIED, UNBOUNDED, TANGLED };
enum { TOUCHED, MADE, CHANGED, LINKED, NEEDED, COUNTERS };

#define NO_TOKEN 0xffffffffu
#define NO_ARC 0x7fffffff
#define MOST_CLOSURE_ARCS (1 << 26)

// The last token whose arcs begin at or before the lane's.
FUNCTION int ownerOf(GLOBAL const int* offsets, int tokens, int index) {
  int low = 0;
  for (int high = tokens; high - low > 1;) {
    const int middle = (low + high) / 2;
    if (offsets[middle] <= index)
      low = middle;
    else
      high = middle;
  }
  return low;
}

LONE_KERNEL(LANES)
searchStretch(GLOBAL const int* tasks, GLOBAL const Node* allTokens, GLOBAL const float* allRows,
              GLOBAL const int* allColumns, GLOBAL int* summaries, GLOBAL Node* allNodes,
              GLOBAL Link* allLinks, GLOBAL int* allWork, GLOBAL const int* first,
              GLOBAL const int* label, GLOBAL const float* weight, GLOBAL const int* target,
              GLOBAL const int* source, GLOBAL const float* gaussians,
              GLOBAL const int* mixtureStart, int full, int states, int arcs, int start, int dense,
              int epsilons, int onePass, int minActive, int maxActive, int frames, int width,
              int columns, int labels, int room, int nodeRoom, int linkRoom, int work, int stride,
              float scale, float beam, float latticeBeam) {
  SHARED ALIGNED(16) int sums[SUM_WORDS];
  SHARED int counter[COUNTERS];
  SHARED u32 least;
  GLOBAL const int* task = tasks + 5 * GROUP;
  GLOBAL const Node* tokens = allTokens + GROUP * room;
  GLOBAL Node* nodes = allNodes + GROUP * nodeRoom;
  GLOBAL Link* links = allLinks + GROUP * linkRoom;
  // By state, then by token, then by mixture, and last the keys to select among.
  GLOBAL u32* key = (GLOBAL u32*)(allWork + GROUP * stride);
  GLOBAL int* winner = allWork + GROUP * stride + states;
  GLOBAL int* nodeOf = winner + states;
  GLOBAL int* touched = nodeOf + states;
  GLOBAL int* offsets = touched + states;
  GLOBAL int* changed = offsets + room;
  GLOBAL int* fromNode = changed + room;
  GLOBAL int* fromArc = fromNode + room;
  GLOBAL float* fromCost = (GLOBAL float*)(fromArc + room);
  GLOBAL int* scoredIn = fromArc + 2 * room;
  GLOBAL int* needed = scoredIn + LIVE * columns;
  GLOBAL float* scored = (GLOBAL float*)(needed + LIVE * columns);
  GLOBAL u32* keys = (GLOBAL u32*)(needed + 2 * LIVE * columns);

  const int given = min(task[2], room), base = task[3], lastFrame = task[1] + min(task[0], frames);
  for (int state = ITEM; state < states; state += LANES) {
    const int opens = given == 0 && state == start;
    key[state] = opens ? keyOf(0.0f) : NO_TOKEN;
    winner[state] = NO_ARC;
    nodeOf[state] = 0;
  }
  for (int column = ITEM; column < LIVE * columns; column += LANES) scoredIn[column] = 0;
  if (ITEM == 0 && given == 0) {
    const Node root = {start, 0, 0.0f, -1, -1, 0.0f};
    nodes[0] = root;
    changed[0] = 0;
  }
  // The whole frames so far, and then the one being made.
  int status = FINE, decoded = task[1], doneNodes = 0, doneLinks = 0, alive = given, visited = 0;
  int made = given == 0, linked = 0, pending = made, rounds = 0, emitted = 0, closing = 0;
  int frame = decoded + (given > 0);
  int phase = given > 0 ? (frame > lastFrame ? DONE : EMIT) : epsilons ? EPSILON : CLOSE;
  float limit = LARGEST;
  BARRIER();

  do {
    GLOBAL Node* fresh = nodes + doneNodes;
    GLOBAL const Node* live = doneNodes > 0 ? fresh - alive : tokens;
    const int emits = phase == EMIT, everyArc = emits && dense;
    const int count = emits ? alive : phase == EPSILON ? pending : linkRoom && epsilons ? made : 0;
    if (ITEM < COUNTERS) counter[ITEM] = ITEM == MADE ? made : ITEM == LINKED ? linked : 0;
    if (ITEM == 0) least = NO_TOKEN;

    // The maxActive cheapest tokens: first their cost, and then the state among those of that cost.
    const int rank = emits && count > maxActive ? maxActive : 0;
    u32 lastCost = NO_TOKEN, lastState = NO_TOKEN;
    int part = rank > 0 ? 0 : 2;
    do {
      for (int at = ITEM; at < (rank > 0 ? count : 0); at += LANES) {
        const u32 own = keyOf(live[at].cost);
        keys[at] = part == 0         ? own
                   : own == lastCost ? live[at].state
                   : own < lastCost  ? 0
                                     : NO_TOKEN;
      }
      const u32 found = keyOfRank(sums, keys, count, rank);
      lastCost = part == 0 ? found : lastCost;
      lastState = part == 1 ? found : lastState;
    } while (++part < 2);
    for (int state = ITEM; state < (everyArc ? states : 0); state += LANES) keys[state] = NO_TOKEN;
    BARRIER();

    int spread = 0, top = 0;
    do {
      const int at = top + ITEM;
      int own = 0;
      if (at < count) {
        const int index = phase == EPSILON ? changed[at] : at;
        GLOBAL const Node* token = emits ? live + index : fresh + index;
        const int state = atMost(token->state, states - 1), row = 2 * state + !emits;
        const u32 cost = keyOf(token->cost);
        fromNode[at] = base + doneNodes + index - (emits ? alive : 0);
        fromCost[at] = token->cost;
        fromArc[at] = first[row];
        if (cost < lastCost || (cost == lastCost && (u32)state <= lastState)) {
          own = first[row + 1] - first[row];
        }
        if (everyArc) keys[state] = at;
      }
      const int before = sumBefore(sums, own, &spread);
      if (at < count) offsets[at] = before;
    } while ((top += LANES) < count);
    const int total = everyArc ? arcs : spread;
    if (emits) emitted = total;
    if (phase == EPSILON) {
      closing += total;
      if (++rounds > MOST_ROUNDS || closing > MOST_CLOSURE_ARCS) status = TANGLED;
    }
    BARRIER();

    // Pass 0 lists the live mixtures, 1 finds costs, 2 finds arcs, and 3 writes nodes and links.
    GLOBAL const float* row = allRows + (GROUP * frames + max(frame - task[1] - 1, 0)) * width;
    float best = 0.0f;
    int pass = phase == CLOSE ? 3 : LIVE && emits ? 0 : 1;
    do {
      u32 ownLeast = NO_TOKEN;
      for (int index = ITEM; index < (status == FINE ? total : 0); index += LANES) {
        const int at = !everyArc                ? ownerOf(offsets, count, index)
                       : source[index] < states ? (int)keys[source[index]]
                                                : -1;
        if (at < 0) continue;
        const int arc = everyArc ? index : fromArc[at] + index - offsets[at], state = target[arc];
        float score = 0.0f, cost = fromCost[at] + weight[arc];
        if (emits) {
          const int column = atMost(
              labels ? allColumns[GROUP * labels + atMost(label[arc], labels - 1)] : label[arc] - 1,
              columns - 1);
          if (pass == 0) {
            if (ATOMIC_MIN(&scoredIn[column], -frame) > -frame) {
              needed[ATOMIC_ADD(&counter[NEEDED], 1)] = column;
            }
            continue;
          }
          score = LIVE ? scored[column] : row[column];
          cost = (cost - scale * score) - best;
        }
        if (!(cost <= limit)) continue;
        const u32 ownKey = keyOf(cost);
        if (pass == 1) {
          ownLeast = min(ownLeast, ownKey);
          if (ATOMIC_MIN(&key[state], ownKey) == NO_TOKEN) {
            touched[ATOMIC_ADD(&counter[TOUCHED], 1)] = state;
          }
        } else if (pass == 2) {
          if (ownKey == key[state] && cost < fresh[nodeOf[state]].cost) {
            ATOMIC_MIN(&winner[state], arc);
          }
        } else if (key[state] != NO_TOKEN) {
          if (winner[state] == arc) {
            const Node node = {state, frame, cost, fromNode[at], arc, 0.0f - score};
            fresh[nodeOf[state]] = node;
            changed[ATOMIC_ADD(&counter[CHANGED], 1)] = nodeOf[state];
          }
          if (linkRoom && phase != EPSILON && cost - costOf(key[state]) <= latticeBeam) {
            const int place = doneLinks + ATOMIC_ADD(&counter[LINKED], 1);
            const Link link = {
                fromNode[at], base + doneNodes + nodeOf[state], 2 * frame + !emits, arc, cost,
                0.0f - score};
            if (place < linkRoom) links[place] = link;
          }
        }
      }
      if (ownLeast != NO_TOKEN) ATOMIC_MIN(&least, ownLeast);
      BARRIER();

#if LIVE
      for (int at = ITEM; at < (pass == 0 ? counter[NEEDED] : 0); at += LANES) {
        scored[needed[at]] = scoreMixture(gaussians, mixtureStart, width, full, needed[at], row);
      }
#endif
      // After pass 1, the states that were reached within the limit get nodes.
      const int reached = pass == 1 ? counter[TOUCHED] : 0, prunes = pass == 1 && emits;
      const int floorRank = prunes && reached >= minActive ? minActive : 0;
      for (int at = ITEM; at < (floorRank ? reached : 0); at += LANES) keys[at] = key[touched[at]];
      const u32 floorKey = keyOfRank(sums, keys, reached, floorRank);
      if (prunes) {
        best = costOf(least);
        status = reached == 0 ? DIED : best < -LARGEST ? UNBOUNDED : FINE;
        const float floorCost = floorRank ? costOf(floorKey) - best : minActive ? LARGEST : 0.0f;
        limit = fmin(fmax(beam, floorCost), LARGEST);
      }
      const int most = min(room, nodeRoom - doneNodes);
      for (int at = ITEM; at < reached; at += LANES) {
        const int state = touched[at];
        const float cost = costOf(key[state]) - best;
        key[state] = cost <= limit ? keyOf(cost) : NO_TOKEN;
        if (!(cost <= limit)) continue;
        nodeOf[state] = ATOMIC_ADD(&counter[MADE], 1);
        if (nodeOf[state] < most) fresh[nodeOf[state]].cost = ENDLESS;
      }
      BARRIER();
      made = counter[MADE];
      if (status == FINE && made > most) status = FULL;
    } while (++pass < 4);

    pending = counter[CHANGED];
    linked = counter[LINKED];
    if (status == FINE && doneLinks + linked > linkRoom) status = FULL;
    const int ends = status == FINE && phase == CLOSE;
    for (int at = ITEM; at < pending; at += LANES) winner[fresh[changed[at]].state] = NO_ARC;
    for (int at = ITEM; at < (ends ? made : 0); at += LANES) key[fresh[at].state] = NO_TOKEN;
    for (int at = ITEM; at < (ends ? linked : 0); at += LANES) {
      GLOBAL Link* link = links + doneLinks + at;
      const float slack = link->slack - nodes[link->to - base].cost;
      link->slack = slack > 0.0f ? slack : 0.0f;
    }
    BARRIER();

    const int again = emits ? epsilons : phase == EPSILON && pending > 0 && !onePass;
    phase = status != FINE || phase == DONE ? DONE : again ? EPSILON : CLOSE;
    if (ends) {
      doneNodes += alive = made;
      doneLinks += linked;
      visited += emitted + closing;
      decoded = frame++;
      made = linked = rounds = closing = 0;
      limit = LARGEST;
      phase = frame > lastFrame || visited >= work ? DONE : EMIT;
    }
  } while (phase != DONE);

  u32 digest = 0;
  for (int at = ITEM; at < (task[4] ? doneNodes : 0); at += LANES) {
    const Node node = nodes[at];
    const int back = node.back - base;
    const int from = node.back < 0 ? -1 : back < 0 ? tokens[back + given].state : nodes[back].state;
    digest += fingerprint(node.state, node.frame, from, node.cost) +
              fingerprint(node.state, node.frame, node.arc, node.acoustic);
  }
  for (int at = ITEM; at < (task[4] ? doneLinks : 0); at += LANES) {
    const Link link = links[at];
    const int from =
        link.from < base ? tokens[link.from - base + given].state : nodes[link.from - base].state;
    digest += fingerprint(link.arc, link.step, from, link.slack) +
              fingerprint(link.arc, link.step, nodes[link.to - base].state, link.acoustic);
  }
  if (ITEM == 0) least = 0;
  BARRIER();
  ATOMIC_ADD(&least, digest);
  BARRIER();
  if (ITEM == 0) {
    GLOBAL int* summary = summaries + 7 * GROUP;
    summary[0] = status;
    summary[1] = decoded - task[1];
    summary[2] = doneNodes;
    summary[3] = doneLinks;
    summary[4] = alive;
    summary[5] = visited;
    summary[6] = (int)least;
  }
}
