"""Runs the steps of infra/Dockerfile with no container engine, and tries both images.

    sudo python3 .ci/image.py <new folder>

It needs debootstrap and rsync, and about ten minutes, so .ci/run leaves it out. Each stage is a
chroot. A minimal Debian stands in for the base images, with the `node` and `npm` on PATH for Node's.
"""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import urllib.request
from dataclasses import dataclass, field, replace
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parent.parent
PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
# Variables that name a file by which this machine reaches its registries.
LENT_FILES = ["APT_CONFIG", "NODE_EXTRA_CA_CERTS", "PIP_CERT"]


@dataclass
class Stage:
    root: Path
    workdir: str = "/"
    user: str = "0:0"
    environment: dict[str, str] = field(default_factory=lambda: {"PATH": PATH})
    # ENTRYPOINT, CMD and HEALTHCHECK.
    commands: dict[str, list[str]] = field(default_factory=dict)

    def inside(self, path: str) -> Path:
        return self.root / os.path.join(self.workdir, path).lstrip("/")

    def enter(self, command: list[str], building: bool = False, **more: str) -> list[str]:
        """Its mounts last as long as the command. Once built, the root is read-only."""
        root = shlex.quote(str(self.root))
        environment = {**self.environment, **more}
        lines = [f"mount --bind {root} {root}"]
        if building:
            lines += [
                f"mount -t tmpfs none {root}/run",
                f"cp /etc/hosts /etc/resolv.conf {root}/etc",
            ]
            for name in filter(os.getenv, LENT_FILES):
                lines.append(f'cp "${name}" {root}/run/{name}')
                environment[name] = f"/run/{name}"
        else:
            lines.append(f"mount -o remount,bind,ro {root}")
        lines += [f"mount -t proc proc {root}/proc", 'exec "$@"']
        chroot = ["chroot", f"--userspec={self.user}", str(self.root)]
        env = ["env", "-i", "-C", self.workdir, *map("=".join, environment.items())]
        return ["unshare", "--mount", "sh", "-ec", "\n".join(lines), "sh", *chroot, *env, *command]


def run(*command: str | Path) -> None:
    subprocess.run(command, check=True)


def instructions() -> list[list[str]]:
    text = re.sub(r"(?m)^\s*#.*\n", "", (CHECKOUT / "infra/Dockerfile").read_text())
    return [line.split(maxsplit=1) for line in text.replace("\\\n", "").splitlines() if line]


def copy_context(target: Path) -> None:
    lines = (CHECKOUT / ".dockerignore").read_text().splitlines()
    patterns = [line for line in lines if line and line[0] not in "#!"]
    excluded = [f"--exclude={re.sub(r'^/[*][*]/', '', '/' + each)}" for each in patterns]
    run("rsync", "-a", "--delete", *excluded, f"{CHECKOUT}/", target)
    kept = [f"{CHECKOUT}/./{line[1:]}" for line in lines if line.startswith("!")]
    run("rsync", "-aR", *kept, target)


def base_image(image: str, root: Path) -> Stage:
    name, suite = re.fullmatch(r"(debian|node):(?:\d+-)?(\w+)-slim", image).groups()
    debian = root.parent / suite
    if not debian.exists():
        run("debootstrap", "--variant=minbase", suite, debian)
        # What Debian's slim images leave out.
        for unused in ["var/cache/apt", "var/lib/apt/lists", "usr/share/doc", "usr/share/locale"]:
            run("find", debian / unused, "-type", "f", "-delete")
    run("cp", "-aT", debian, root)
    if name == "node":
        npm = Path(shutil.which("npm")).resolve().parent.parent
        run("cp", shutil.which("node"), root / "usr/local/bin")
        run("cp", "-aT", npm, root / "usr/local/lib/npm")
        run("ln", "-sf", "../lib/npm/bin/npm-cli.js", root / "usr/local/bin/npm")
    return Stage(root)


def start_stage(parent: Stage | str, root: Path) -> Stage:
    if isinstance(parent, str):
        return base_image(parent, root)
    run("cp", "-aT", parent.root, root)
    return replace(parent, root=root, environment={**parent.environment})


def copy(words: list[str], stage: Stage, stages: dict[str, Stage], context: Path) -> None:
    origin = stages[words.pop(0).split("=")[1]].root if words[0].startswith("--from=") else context
    for source in (origin / word.lstrip("/") for word in words[:-1]):
        run("rsync", "-a", "--mkpath", f"{source}{'/' * source.is_dir()}", stage.inside(words[-1]))


def build(folder: Path) -> dict[str, Stage]:
    stages: dict[str, Stage] = {}
    copy_context(folder / "context")
    for verb, rest in instructions():
        print(f"== {verb} {rest}", flush=True)
        if verb == "FROM":
            parent, _, name = rest.split()
            stage = stages[name] = start_stage(stages.get(parent, parent), folder / name)
        elif verb == "RUN":
            run(*stage.enter(["sh", "-c", rest], building=True, HOME="/root"))
        elif verb == "COPY":
            copy(rest.split(), stage, stages, folder / "context")
        elif verb == "WORKDIR":
            stage.inside(rest).mkdir(parents=True, exist_ok=True)
            stage.workdir = rest
        elif verb == "ENV":
            stage.environment.update(pair.split("=", 1) for pair in shlex.split(rest))
        elif verb == "USER":
            stage.user = rest
        elif verb in ("ENTRYPOINT", "CMD", "HEALTHCHECK"):
            stage.commands = {**stage.commands, verb: json.loads(rest[rest.index("[") :])}
        elif verb != "EXPOSE":
            sys.exit(f"{verb} is not understood here.")
    return stages


def try_image(stage: Stage) -> None:
    serve = stage.commands["ENTRYPOINT"] + stage.commands["CMD"]
    offline = ["unshare", "--net", *stage.enter(serve)]
    unguarded = subprocess.run(offline, check=False, capture_output=True, text=True, timeout=60)
    assert "SOFTBIT_API_KEYS" in unguarded.stderr, unguarded
    guarded = stage.enter(serve, HOST="127.0.0.1", PORT="0", SOFTBIT_API_KEYS="key")
    with subprocess.Popen(guarded, stdout=subprocess.PIPE, text=True) as server:
        try:
            port = re.search(r"127\.0\.0\.1:(\d+)", server.stdout.readline())[1]
            assert Path(f"/proc/{server.pid}").stat().st_uid != 0, "It runs as root."
            run(*stage.enter(stage.commands["HEALTHCHECK"], PORT=port))
            request = urllib.request.Request(
                f"http://127.0.0.1:{port}/v1/dvbs2/decode?code=dvbs2-short-1/2&packed=true&format=raw",
                stage.inside("examples/dvbs2-frame.npy").read_bytes(),
                {"Authorization": "Bearer key"},
            )
            with urllib.request.urlopen(request, timeout=60) as reply:
                assert reply.read().startswith(b"Softbit decoded this.")
        finally:
            server.terminate()
    assert server.returncode == 0, "It did not end cleanly on SIGTERM."
    print(f"== {stage.root.name} decoded a frame as {stage.user}.", flush=True)
    run("du", "-sm", stage.root)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    Path(sys.argv[1]).mkdir()
    built = build(Path(sys.argv[1]).resolve())
    try_image(built["cpu"])
    try_image(built["gpu"])
