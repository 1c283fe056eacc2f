/** The error responses. */
import type { ResponseObject, ResponsesObject } from "openapi3-ts/oas31";
import { reference } from "./schemas.ts";

const PROBLEMS = {
  400: ["BadInput", "The input is wrong. Each entry of errors names its field and the cause."],
  401: ["Unauthorized", "The server has API keys, and the request bore none of them."],
  408: ["TooSlow", "The request took longer than maxUploadMs to arrive."],
  409: ["UnknownAsset", "This instance does not hold that hash. Send the asset itself again."],
  413: ["OverLimit", "The request is over a limit of size or work. See /v1/limits."],
  415: ["UnsupportedFormat", "The body is in a format that the server does not read."],
  429: [
    "QueueFull",
    "The server is full, or the key is over its rate. Try again after Retry-After.",
  ],
  431: [
    "LongHeaders",
    "The URL and headers are over 16 KiB. Send state and long lists in the body.",
  ],
  503: ["Unavailable", "The server is shutting down. Try again after Retry-After."],
  504: ["DeadlinePassed", "timeoutMs passed before the work was done."],
} as const;

export type ProblemStatus = keyof typeof PROBLEMS;

export const PROBLEM_RESPONSES: Record<string, ResponseObject> = Object.fromEntries(
  Object.entries(PROBLEMS).map(([status, [name, description]]): [string, ResponseObject] => [
    name,
    {
      description,
      ...((status === "429" || status === "503") && {
        headers: { "Retry-After": { description: "Seconds.", schema: { type: "integer" } } },
      }),
      content: { "application/problem+json": { schema: reference("Problem") } },
    },
  ]),
);

export function problems(...statuses: ProblemStatus[]): ResponsesObject {
  return Object.fromEntries(
    statuses.map((status) => [status, { $ref: `#/components/responses/${PROBLEMS[status][0]}` }]),
  );
}
