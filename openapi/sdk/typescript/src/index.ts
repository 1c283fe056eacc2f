export { type ArrayInput, complex, type Dtype, type Shaped, shaped } from "./arrays.ts";
export { Asset, type AssetInput } from "./assets.ts";
export { type Client, type ClientOptions, createClient } from "./client.ts";
export { SoftbitError } from "./errors.ts";
export type { components, paths } from "./generated/api.ts";
export type { Schemas } from "./generated/methods.ts";
export type { CallOptions, Verdict } from "./operation.ts";
export type { Stream } from "./stream.ts";
