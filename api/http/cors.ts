/** Lets the pages of the named origins call the API. No origin is named by default. */

const EXPOSED = "*";
const PREFLIGHT_SECONDS = 7200;

export function addCorsHeaders(
  allowed: readonly string[],
  origin: string | undefined,
  headers: string[],
): void {
  if (allowed.length === 0) return;
  headers.push("Vary", "Origin");
  if (origin === undefined || !(allowed.includes(origin) || allowed.includes("*"))) return;
  headers.push("Access-Control-Allow-Origin", origin, "Access-Control-Expose-Headers", EXPOSED);
}

/** The wildcard does not cover Authorization. */
export const PREFLIGHT_HEADERS: Readonly<Record<string, string>> = {
  "Access-Control-Allow-Methods": "GET, POST",
  "Access-Control-Allow-Headers": "Authorization, *",
  "Access-Control-Max-Age": `${PREFLIGHT_SECONDS}`,
};
