// The layered schedule, as a list of stages with a barrier after each. No two checks of a stage
// share a bit.
//
// An edge that repeats a block column of its layer works on a loan, a copy of that column taken
// before the layer. What it changed there is added to the column afterwards.

#define UPDATE 0
#define TAKE 1
#define REPAY 2

// Layers to update, or loans to take or repay.
typedef struct {
  int kind, begin, end;
} Stage;

typedef struct {
  Edge edge;
  // The slot of the copy. A second one follows, which stays as it was taken.
  int copy;
  // Where its layer's state starts, and its place in the layer.
  int state, place, padding;
} Loan;

FUNCTION void takeLoan(const Frame* frame, GLOBAL const Loan* loan, int element) {
  const Word before = *across(frame, &loan->edge, element);
  *posteriorAt(frame, loan->copy + element) = before;
  *posteriorAt(frame, loan->copy + frame->z + element) = before;
}

FUNCTION void repayLoan(const Frame* frame, GLOBAL const Loan* loan, int element) {
  const int copy = loan->copy + element;
  const Value change = *posteriorAt(frame, copy) - *posteriorAt(frame, copy + frame->z);
  POSTERIORS Word* posterior = across(frame, &loan->edge, element);
  const Value wanted = *posterior + change;
#if WORD_BYTES == 1
  *posterior = (Word)saturate8(wanted);
  addToMessage(frame, loan->state, element, loan->place, saturate8(wanted) - wanted);
#else
  *posterior = (Word)wanted;
#endif
}

FUNCTION void runStage(const Frame* frame, GLOBAL const Stage* stage, GLOBAL const Layer* layers,
                       GLOBAL const Edge* updates, GLOBAL const Loan* loans) {
  const int kind = stage->kind, end = stage->end;
  SWEEP(frame, at, stage->begin, end) {
    if (kind == UPDATE) {
      const Check check = checkAt(layers, updates, at);
      update(frame, &check);
    } else if (kind == TAKE) {
      takeLoan(frame, loans + at.block, at.element);
    } else {
      repayLoan(frame, loans + at.block, at.element);
    }
  }
}
