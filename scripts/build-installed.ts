/** Builds the kernels in an installed package, where this runs compiled and with no dev tools. */
import { buildAddon } from "./build-addon.ts";
import { report } from "./shell.ts";

await buildAddon().catch(report);
