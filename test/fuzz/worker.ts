/** The process that runs a campaign's cases, and tells the engine of each attempt before making it. */
import { withinBudget } from "./budget.ts";
import type { Campaign, Message, Place } from "./engine.ts";
import { Dice, type Target, type Trial } from "./target.ts";
import { addonTargets } from "./targets/addon.ts";
import { FILE_TARGETS } from "./targets/files.ts";
import { OPERATION_TARGETS } from "./targets/operations.ts";
import { STATE_TARGETS } from "./targets/states.ts";

const SHOWN_CHARACTERS = 1200;
const { campaign, after }: { campaign: Campaign; after?: Place } = JSON.parse(process.argv[2]);

function tell(message: Message): Promise<unknown> {
  return new Promise((resolve) => process.send?.(message, resolve));
}

async function runCase(target: Target, index: number): Promise<void> {
  const starts = { target: target.name, index };
  const trial: Trial = {
    dice: new Dice(campaign.seed, target.name, index),
    async attempt(input, act) {
      await tell({ starts, input: input.slice(0, SHOWN_CHARACTERS) });
      const outcome = await (campaign.budgets ? withinBudget(act) : act());
      await tell({ ended: outcome.accepted ? "accepted" : "refused" });
      return outcome;
    },
  };
  try {
    await tell({ starts, input: "none yet" });
    await target.run(trial);
  } catch (error) {
    await tell({ fault: `${(error as Error).stack}` });
  }
}

process.on("disconnect", () => process.exit(1));

const chosen = new RegExp(campaign.targets);
const all = [...FILE_TARGETS, ...OPERATION_TARGETS, ...STATE_TARGETS, ...addonTargets()];
const targets = all.filter(({ name }) => chosen.test(name));
const resumed = targets.findIndex(({ name }) => name === after?.target);
for (const target of targets.slice(Math.max(resumed, 0))) {
  const from = target.name === after?.target ? after.index + 1 : campaign.first;
  for (let index = from; index < campaign.first + campaign.runs; index++) {
    await runCase(target, index);
  }
}
process.exit(0);
