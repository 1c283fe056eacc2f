// A team is the neighbouring work items that share one small matrix: a power of two of them, up to
// the whole group. All teams pass the same barriers. It follows modem/constellation.cl.

FUNCTION int memberOf(int team) { return ITEM & (team - 1); }

// Every work item of the group calls it, and `room` has an entry for each.
FUNCTION float largestOfTeam(float value, SHARED_POINTER float* room, int team) {
  room[ITEM] = value;
  BARRIER();
  for (int step = team / 2; step > 0; step /= 2) {
    if (memberOf(team) < step) room[ITEM] = fmax(room[ITEM], room[ITEM + step]);
    BARRIER();
  }
  const float largest = room[ITEM - memberOf(team)];
  BARRIER();
  return largest;
}
