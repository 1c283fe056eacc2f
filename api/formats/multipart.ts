/**
 * multipart/form-data (RFC 7578), for a body that is in memory. Streaming parsers keep a stream for
 * each part, which for a body of tiny parts takes fifty times its bytes.
 */
import { refuse } from "../../handlers/errors.ts";
import type { Budget } from "../../handlers/file-limits.ts";
import { bufferOf } from "../../kernels/arrays/ndarray.ts";

type Part = readonly [name: string, bytes: Uint8Array];

const MAX_HEADER_BYTES = 1 << 13;
const BOUNDARY = /;\s*boundary\s*=\s*(?:"([^"]{1,256})"|([^\s;"]{1,256}))/i;
const DISPOSITION = /\r\ncontent-disposition[ \t]*:(.*)/i;
const PARAMETER = /;\s*([\w*]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s;]*))/g;
const [TAB, LF, CR, SPACE, DASH] = [0x09, 0x0a, 0x0d, 0x20, 0x2d];

function broken(why: string): never {
  return refuse("body", `The body is not valid multipart data: ${why}.`);
}

function readPart(part: Buffer): Part {
  const end = part.subarray(0, MAX_HEADER_BYTES).indexOf("\r\n\r\n");
  if (end < 0) broken("a part's headers do not end");
  const disposition = DISPOSITION.exec(part.toString("utf8", 0, end))?.[1] ?? "";
  for (const [, key, quoted, bare] of disposition.matchAll(PARAMETER)) {
    // The copy is aligned, and a worker can hand it over without the rest of the body.
    if (key.toLowerCase() === "name") return [quoted ?? bare, Buffer.from(part.subarray(end + 4))];
  }
  return broken("a part has no name");
}

export function readMultipart(bytes: Uint8Array, contentType: string, budget: Budget): Part[] {
  const [, quoted, bare] = BOUNDARY.exec(contentType) ?? broken("its Content-Type has no boundary");
  const body = bufferOf(bytes);
  const delimiter = Buffer.from(`\r\n--${quoted ?? bare}`, "latin1");
  const parts: Part[] = [];
  // The first delimiter needs no line end before it.
  const opens = body.subarray(0, delimiter.length - 2).equals(delimiter.subarray(2));
  let start = -1;
  for (let found = opens ? -2 : body.indexOf(delimiter); found !== -1; ) {
    let at = found + delimiter.length;
    const isLast = body[at] === DASH && body[at + 1] === DASH;
    while (body[at] === SPACE || body[at] === TAB) at++;
    if (isLast || (body[at] === CR && body[at + 1] === LF)) {
      if (start >= 0) {
        budget.spendArrays("body", 1, "parts");
        // An empty part's blank line may be the delimiter's own line end.
        const isBare = body.indexOf("\r\n\r\n", start) === found - 2;
        parts.push(readPart(body.subarray(start, isBare ? found + 2 : found)));
      }
      if (isLast) return parts;
      start = at;
    }
    found = body.indexOf(delimiter, at);
  }
  return broken("it ends before its closing boundary");
}
