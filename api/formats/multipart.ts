/** multipart/form-data. */
import { Busboy } from "@fastify/busboy";
import { refuse } from "../../handlers/errors.ts";
import type { Budget } from "../../handlers/file-limits.ts";
import { bufferOf } from "../../kernels/arrays/ndarray.ts";

type Part = readonly [name: string, bytes: Uint8Array];

function split(body: Uint8Array, contentType: string, most: number): Promise<Part[]> {
  return new Promise((resolve, reject) => {
    const parts: [string, Buffer[]][] = [];
    const parser = new Busboy({
      headers: { "content-type": contentType },
      // A part with no file name may still be binary, so none is decoded as text here.
      isPartAFile: () => true,
      limits: { parts: most },
    });
    parser.on("file", (name, stream) => {
      const chunks: Buffer[] = [];
      parts.push([name ?? "", chunks]);
      stream.on("data", (chunk: Buffer) => chunks.push(chunk));
      stream.on("error", reject);
    });
    parser.on("error", reject);
    parser.on("finish", () =>
      resolve(parts.map(([name, chunks]) => [name, Buffer.concat(chunks)])),
    );
    parser.end(bufferOf(body));
  });
}

export async function readMultipart(
  body: Uint8Array,
  contentType: string,
  budget: Budget,
): Promise<Part[]> {
  const parts = await split(body, contentType, budget.maxArrays + 1).catch((error: Error) =>
    refuse("body", `The body is not valid multipart data: ${error.message}.`),
  );
  budget.spendArrays("body", parts.length, "parts");
  return parts;
}
