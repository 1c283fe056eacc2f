import { spawnSync } from "node:child_process";
import { copyFileSync, mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative, resolve } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { wrongIncludes } from "../../scripts/includes.ts";

function treeOf(files: readonly (readonly [path: string, text: string])[]): string {
  const root = realpathSync(mkdtempSync(join(tmpdir(), "softbit-imports-")));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [path, text] of files) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  return root;
}

const WRONG = [
  ["api/a.ts", "../handlers/polar/decode.ts"],
  ["api/http/b.ts", "../../kernels/new-family/plan.ts"],
  ["api/c.ts", "../test/support/server.ts"],
  ["openapi/d.ts", "../api/app.ts"],
  ["handlers/polar/e.ts", "../../api/problem.ts"],
  ["handlers/polar/f.ts", "../../bench/timing.ts"],
  ["handlers/g.ts", "./polar/select.ts"],
  ["handlers/h.ts", "../kernels/polar/plan.ts"],
  ["kernels/polar/gpu/i.ts", "../../../handlers/errors.ts"],
  ["kernels/polar/j.ts", "../pool/pool.ts"],
  ["kernels/pool/k.ts", "../polar/plan.ts"],
  ["kernels/l.ts", "./polar/plan.ts"],
  ["handlers/polar/egg.ts", "./hen.ts"],
  ["handlers/polar/hen.ts", "./egg.ts"],
];
const RIGHT = [
  ["api/m.ts", "../handlers/index.ts"],
  ["handlers/index.ts", "./polar/decode.ts"],
  ["handlers/polar/n.ts", "../../kernels/polar/plan.ts"],
  ["kernels/gpu/list.ts", "../polar/gpu/propagate.ts"],
];

test("the linter refuses each import that points the wrong way, and a cycle", () => {
  const root = treeOf(
    [...WRONG, ...RIGHT].map(([path, from]) => [
      path,
      `import { value } from "${from}";\n\nexport const copy = value;\n`,
    ]),
  );
  copyFileSync("biome.json", join(root, "biome.json"));
  const flags = ["--vcs-enabled=false", "--reporter=github", "--max-diagnostics=none"];
  const { stdout } = spawnSync(resolve("node_modules/.bin/biome"), ["lint", ...flags], {
    cwd: root,
    encoding: "utf8",
  });
  const refused = stdout.matchAll(/(?:noRestrictedImports|noImportCycles),file=([^,]+)/g);
  expect(Array.from(refused, ([, path]) => relative(root, path)).sort()).toEqual(
    WRONG.map(([path]) => path).sort(),
  );
});

test("shared C++ includes no family, and the runtime no kernel", () => {
  const root = treeOf([
    ["fft/fft.h", '#include <vector>\n#include "runtime/simd.h"\n'],
    ["linalg/qr.h", '#include "polar/code.h"\n'],
    ["polar/code.h", '#include "fft/fft.h"\n'],
    ["polar/encode.cpp", '#include "code.h"\n#include "../../test/harness.h"\n'],
    ["runtime/simd.h", '#include "../fft/fft.h"\n'],
  ]);
  expect(wrongIncludes(root).map((line) => line.slice(root.length + 1))).toEqual([
    "linalg/qr.h includes polar/code.h, but shared code knows no family.",
    "polar/encode.cpp includes ../../test/harness.h, but kernels include nothing outside kernels/.",
    "runtime/simd.h includes ../fft/fft.h, but the runtime knows no kernel.",
  ]);
});
