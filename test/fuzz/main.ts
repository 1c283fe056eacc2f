/** `npm run fuzz`. The variables that it heeds are in `readCampaign`. */
import { fuzz, readCampaign } from "./engine.ts";

const { counts, findings } = await fuzz(readCampaign(50), (each) => console.log(`${each}\n`));
console.table(counts);
console.log(`Findings: ${findings.length}`);
process.exitCode = findings.length > 0 ? 1 : 0;
