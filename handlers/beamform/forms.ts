/** Which form of the channel came, and whether its sizes allow a design. */
import {
  type DigitalOptions,
  highestRank,
  MOST_BASE_ANTENNAS,
  MOST_BASE_CHAINS,
  MOST_CHANNEL_ROWS,
  MOST_USER_ANTENNAS,
  MOST_USER_CHAINS,
} from "../../kernels/beamform/plan.ts";
import { refuse, refuseOverLimit } from "../errors.ts";

export const LIMITS = {
  maxBaseChains: MOST_BASE_CHAINS,
  maxUserChains: MOST_USER_CHAINS,
  maxTotalUserChains: MOST_CHANNEL_ROWS,
  maxBaseAntennas: MOST_BASE_ANTENNAS,
  maxUserAntennas: MOST_USER_ANTENNAS,
};

const FORMS = ["channel", "rightVectors", "antennaChannel"] as const;
export type Form = (typeof FORMS)[number];

type Sizes = Readonly<Record<string, number | undefined>>;

export function formOf(inputs: Readonly<Record<string, unknown>>): Form {
  const rule = "Send one of channel, singularValues with rightVectors, or antennaChannel.";
  const came = FORMS.filter((name) => inputs[name]);
  if (came.length > 1) refuse(came[1], `${came[0]} and ${came[1]} both came. ${rule}`);
  if (!inputs.singularValues !== !inputs.rightVectors) {
    const missing = inputs.rightVectors ? "singularValues" : "rightVectors";
    refuse(missing, `${missing} is missing. ${rule}`);
  }
  return came[0] ?? refuse("channel", `channel is missing. ${rule}`);
}

/** The analog stage needs both chain counts, and no side has more chains than antennas. */
export function checkChains(sizes: Sizes): void {
  for (const [side, matrix] of [
    ["base", "analogPrecoder"],
    ["user", "analogCombiner"],
  ]) {
    const field = `${side}Chains`;
    const [chains, antennas = Infinity] = [sizes[field], sizes[`${side}Antennas`]];
    if (chains === undefined) {
      refuse(field, `${field} is missing. antennaChannel needs it, or else ${matrix}.`);
    }
    if (chains <= antennas) continue;
    const came = `${field} is ${chains} and ${side}Antennas is ${antennas}`;
    refuse(field, `${came}, but there can be no more chains than antennas.`);
  }
}

export function checkLimits(form: Form, sizes: Sizes): void {
  const { users = 0, userChains = 0, baseChains, baseAntennas, userAntennas } = sizes;
  const owner = (matrix: string): string => (form === "antennaChannel" ? form : matrix);
  for (const [field, size = 0, what, limit] of [
    [form, baseChains, "base chains", "maxBaseChains"],
    [form, userChains, "chains for each user", "maxUserChains"],
    [form, users * userChains, "user chains in all", "maxTotalUserChains"],
    [owner("analogPrecoder"), baseAntennas, "base antennas", "maxBaseAntennas"],
    [owner("analogCombiner"), userAntennas, "antennas for each user", "maxUserAntennas"],
  ] as const) {
    if (size <= LIMITS[limit]) continue;
    refuseOverLimit(field, `${field} has ${size} ${what}`, limit, LIMITS[limit]);
  }
}

export function checkDesign(form: Form, options: DigitalOptions): void {
  const { users, userChains, baseChains, streams, method, ranks = [] } = options;
  if (streams > userChains) {
    refuse("streams", `streams is ${streams}, but must be at most userChains = ${userChains}.`);
  }
  if (users * streams > baseChains) {
    const came = `${form} has ${users} users, and streams is ${streams}`;
    refuse(form, `${came}, but users × streams must be at most baseChains = ${baseChains}.`);
  }
  const [others, highest] = [(users - 1) * userChains, highestRank(options)];
  if (method === "hb-bd" && others > highest) {
    const rule = "hb-bd needs (users - 1) × userChains + streams to be at most baseChains";
    const came = `${others} + ${streams} is more than ${baseChains}`;
    refuse("algorithm", `${rule}, but ${came}. The other algorithms take these sizes.`);
  }
  if (users > 1 && Math.max(...ranks) > highest) {
    const rule = `min((users - 1) × userChains, baseChains - streams) = ${highest}`;
    refuse("ranks", `ranks holds ${Math.max(...ranks)}, but a rank must be at most ${rule}.`);
  }
}
