// Lattice pruning as in prune.cpp: a work group for each lattice, and a lane for each link of a
// step, with an atomic minimum on its source's extra cost.

FUNCTION float extraThrough(GLOBAL u32* extra, int last, GLOBAL const Link* link) {
  // Other lanes may be lowering it, so the read is atomic too.
  return costOf(ATOMIC_OR(&extra[atMost(link->to, last)], 0u)) + link->slack;
}

FUNCTION int staysLinked(GLOBAL const u32* extra, int last, GLOBAL const Link* link, float beam) {
  return costOf(extra[atMost(link->to, last)]) + link->slack <= beam &&
         costOf(extra[atMost(link->from, last)]) <= beam;
}

LONE_KERNEL(LANES)
pruneLattice(GLOBAL const int* allCounts, GLOBAL const Node* allNodes, GLOBAL const Link* allLinks,
             GLOBAL const float* ends, GLOBAL int* summaries, GLOBAL Node* keptNodes,
             GLOBAL Link* keptLinks, GLOBAL int* allWork, int nodeRoom, int linkRoom, int room,
             float beam) {
  SHARED ALIGNED(16) int sums[SUM_WORDS];
  SHARED int fell, keptTokens;
  SHARED u32 digests;
  GLOBAL const int* counts = allCounts + 4 * GROUP;
  GLOBAL const Node* nodes = allNodes + GROUP * nodeRoom;
  GLOBAL const Link* links = allLinks + GROUP * linkRoom;
  GLOBAL int* number = allWork + 2 * GROUP * nodeRoom;
  GLOBAL u32* extra = (GLOBAL u32*)(number + nodeRoom);
  const int nodeCount = min(counts[0], nodeRoom), linkCount = min(counts[1], linkRoom);
  const int older = nodeCount - min(counts[2], room), last = nodeCount - 1;

  for (int at = ITEM; at < nodeCount; at += LANES) {
    extra[at] = keyOf(at < older ? ENDLESS : ends[GROUP * room + at - older]);
  }
  if (ITEM == 0) fell = keptTokens = digests = 0;
  BARRIER();
  int end = linkCount, rounds = 1;
  do {
    const int step = end > 0 ? links[end - 1].step : 0;
    int begin = 0;
    for (int high = end - 1; begin < high;) {
      const int middle = (begin + high) / 2;
      if (links[middle].step < step)
        begin = middle + 1;
      else
        high = middle;
    }
    for (int at = begin + ITEM; at < end; at += LANES) {
      const float through = extraThrough(extra, last, links + at);
      if (!(through <= beam)) continue;
      const u32 key = keyOf(through);
      if (ATOMIC_MIN(&extra[atMost(links[at].from, last)], key) > key) ATOMIC_OR(&fell, 1);
    }
    BARRIER();
    const int again = fell && (step & 1) && rounds < MOST_ROUNDS;
    BARRIER();
    if (ITEM == 0) fell = 0;
    BARRIER();
    end = again ? end : begin;
    rounds = again ? rounds + 1 : 1;
  } while (end > 0);

  int nodesKept = 0, linksKept = 0, tokens = 0, top = 0;
  do {
    const int at = top + ITEM, stays = at < nodeCount && costOf(extra[at]) <= beam;
    const int place = sumBefore(sums, stays, &nodesKept);
    if (at < nodeCount) number[at] = stays ? place : -1;
    tokens += stays && at >= older;
  } while ((top += LANES) < nodeCount);

  u32 digest = 0;
  top = 0;
  do {
    const int at = top + ITEM, stays = at < linkCount && staysLinked(extra, last, links + at, beam);
    const int place = sumBefore(sums, stays, &linksKept);
    if (stays) {
      Link link = links[at];
      link.from = number[atMost(link.from, last)];
      link.to = number[atMost(link.to, last)];
      digest += fingerprint(place, link.from, link.to, link.slack);
      keptLinks[GROUP * linkRoom + place] = link;
    }
  } while ((top += LANES) < linkCount);
  for (int at = ITEM; at < nodeCount; at += LANES) {
    if (number[at] < 0) continue;
    Node node = nodes[at];
    node.back = (u32)node.back <= (u32)last ? number[node.back] : -1;
    keptNodes[GROUP * nodeRoom + number[at]] = node;
    digest += fingerprint(number[at], node.back, node.arc, node.cost);
  }
  ATOMIC_ADD(&keptTokens, tokens);
  ATOMIC_ADD(&digests, digest);
  BARRIER();
  if (ITEM == 0) {
    GLOBAL int* summary = summaries + 4 * GROUP;
    summary[0] = nodesKept;
    summary[1] = linksKept;
    summary[2] = keptTokens;
    summary[3] = counts[3] ? (int)digests : 0;
  }
}
