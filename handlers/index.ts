import { hybridBeamform } from "./beamform/hybrid.ts";
import { cdmaDetect } from "./cdma/detect.ts";
import { convolutionalDecode } from "./convolutional/decode.ts";
import { convolutionalEncode } from "./convolutional/encode.ts";
import { dvbs2Decode } from "./dvbs2/decode.ts";
import { dvbs2Encode } from "./dvbs2/encode.ts";
import { frontendChannelize } from "./frontend/channelize.ts";
import { frontendDemodulate } from "./frontend/demodulate.ts";
import { frontendRecoverTiming } from "./frontend/recover-timing.ts";
import { frontendResample } from "./frontend/resample.ts";
import { gmmFit } from "./gmm/fit.ts";
import { gmmPredict } from "./gmm/predict.ts";
import { gmmScore } from "./gmm/score.ts";
import { latticeReduce } from "./lattice/reduce.ts";
import { ldpcDecode } from "./ldpc/decode.ts";
import { ldpcDecodeHard } from "./ldpc/decode-hard.ts";
import { ldpcEncode } from "./ldpc/encode.ts";
import { mimoDetect } from "./mimo/detect.ts";
import { modemDemap } from "./modem/demap.ts";
import { modemModulate } from "./modem/modulate.ts";
import { nonbinaryDecode } from "./nonbinary/decode.ts";
import { nonbinaryEncode } from "./nonbinary/encode.ts";
import { nrLdpcDecode } from "./nr/ldpc-decode.ts";
import { nrLdpcEncode } from "./nr/ldpc-encode.ts";
import { nrTransportBlockDecode } from "./nr/transport-block-decode.ts";
import { nrTransportBlockEncode } from "./nr/transport-block-encode.ts";
import { nrPolarDecode } from "./nr-polar/decode.ts";
import { nrPolarEncode } from "./nr-polar/encode.ts";
import type { Operation } from "./operation.ts";
import { polarDecode } from "./polar/decode.ts";
import { polarEncode } from "./polar/encode.ts";
import { mimoPrecode } from "./precode/precode.ts";
import { precodeGram, precodeSpread, precodeWhiten } from "./precode/stages.ts";
import { reedSolomonDecode } from "./reed-solomon/decode.ts";
import { reedSolomonEncode } from "./reed-solomon/encode.ts";
import { rlncDecode } from "./rlnc/decode.ts";
import { rlncEncode } from "./rlnc/encode.ts";
import { rlncRecode } from "./rlnc/recode.ts";
import { scppmDecode } from "./scppm/decode.ts";
import { scppmEncode } from "./scppm/encode.ts";
import { simulate } from "./simulate/simulate.ts";
import { spaceTimeDecode } from "./space-time/decode.ts";
import { spaceTimeEncode } from "./space-time/encode.ts";
import { turboDecode } from "./turbo/decode.ts";
import { turboEncode } from "./turbo/encode.ts";
import { wfstDecode } from "./wfst/decode.ts";

/** Every operation that the service offers. */
export const OPERATIONS: readonly Operation[] = [
  ldpcDecode,
  ldpcEncode,
  ldpcDecodeHard,
  nrLdpcDecode,
  nrLdpcEncode,
  nrTransportBlockDecode,
  nrTransportBlockEncode,
  nrPolarDecode,
  nrPolarEncode,
  dvbs2Decode,
  dvbs2Encode,
  convolutionalDecode,
  convolutionalEncode,
  turboDecode,
  turboEncode,
  scppmDecode,
  scppmEncode,
  reedSolomonDecode,
  reedSolomonEncode,
  rlncEncode,
  rlncRecode,
  rlncDecode,
  modemModulate,
  modemDemap,
  mimoDetect,
  hybridBeamform,
  mimoPrecode,
  precodeGram,
  precodeWhiten,
  precodeSpread,
  latticeReduce,
  cdmaDetect,
  frontendChannelize,
  spaceTimeDecode,
  spaceTimeEncode,
  nonbinaryDecode,
  nonbinaryEncode,
  polarDecode,
  polarEncode,
  simulate,
  frontendResample,
  frontendRecoverTiming,
  frontendDemodulate,
  gmmScore,
  gmmFit,
  gmmPredict,
  wfstDecode,
];
