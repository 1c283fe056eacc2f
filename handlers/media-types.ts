import type { ReplyFormat } from "./common-fields.ts";

/** A long run's progress: a JSON reply on each line. */
export const PROGRESS_MEDIA_TYPE = "application/x-ndjson";

/** The names of the reply formats, which the server and the OpenAPI document must agree on. */
export const REPLY_MEDIA_TYPES: Readonly<Record<ReplyFormat, string>> = {
  json: "application/json",
  npz: "application/x-npz",
  npy: "application/x-npy",
  mat: "application/x-matlab-data",
  raw: "application/octet-stream",
};
