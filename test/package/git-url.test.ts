import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { Project, run } from "./project.ts";

const project = new Project();

/** A repository of the files as they are now, whether or not they are committed. */
async function snapshot(): Promise<string> {
  const repository = join(project.folder, "softbit.git");
  await run("git", ["init", "--quiet", "--bare", repository]);
  const git = ["--git-dir", repository, "--work-tree", "."];
  await run("git", [...git, "add", "--all"]);
  const author = ["-c", "user.name=Test", "-c", "user.email=test@example.com"];
  await run("git", [...git, ...author, "commit", "--quiet", "--no-gpg-sign", "-m", "Snapshot"]);
  return `git+${pathToFileURL(repository)}`;
}

test("from a git URL, the first start builds the kernels and the second does not", async () => {
  // Nested, Node's headers lie where they do in the checkout, and the compiler cache knows them.
  await project.install("--install-strategy=nested", await snapshot());
  const first = await project.serve({ CCACHE_BASEDIR: project.installed });
  expect(first.stderr).toMatch(/no prebuilt kernels.*Building the native kernels/s);
  expect(first.text).toContain("Softbit decoded this.");
  expect(await project.serve()).toEqual({ text: first.text, stderr: "" });
});
