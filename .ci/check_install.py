"""Check the project as users install it: from a wheel, from a git URL, and as a packaged pipeline.

Run it with a Python that has pip and the dependencies. A second environment borrows those, and
gets its own spacy-treener. Everything runs outside the checkout.
"""

import json
import os
import shutil
import site
import subprocess
import sys
import tempfile
import venv
import zlib
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TEXT = "M. Nicolas Sarkozy, maire de Neuilly"
LOAD = f"""
import importlib.metadata, spacy
print(*importlib.metadata.requires("xx_treener"))
print(spacy.load("xx_treener")({TEXT!r})._.tree)
"""


def check(holds: object, failure: str) -> None:
    if not holds:
        sys.exit(f"Install check failed: {failure}")


class Environment:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        venv.create(folder / "venv", symlinks=os.name != "nt")
        self.scripts = folder / "venv" / ("Scripts" if os.name == "nt" else "bin")
        self.variables = {name: v for name, v in os.environ.items() if name != "PYTHONPATH"}
        self.variables |= {"NUMBA_CACHE_DIR": str(folder / "numba"), "PYTHONUTF8": "1"}
        where = "import sysconfig; print(sysconfig.get_path('purelib'))"
        self.packages = Path(self.run("python", "-c", where).strip())
        # The .pth files of these folders are not read, so an editable checkout stays out of sight.
        (self.packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()), "utf-8")

    def run(self, program: str, *arguments: object, input: str = "") -> str:
        command = [str(self.scripts / program), *map(str, arguments)]
        done = subprocess.run(
            command,
            cwd=self.folder,
            env=self.variables,
            input=input,
            capture_output=True,
            encoding="utf-8",
        )
        check(done.returncode == 0, f"{' '.join(command)}\n{done.stdout}\n{done.stderr}")
        return done.stdout

    def pip(self, command: str, *arguments: object) -> None:
        self.run("python", "-m", "pip", command, "--quiet", *arguments)

    def install(self, source: object) -> None:
        self.pip("install", "--no-deps", "--no-compile", "--ignore-installed", source)


def check_commands(environment: Environment, source: object) -> None:
    environment.install(source)
    package = environment.packages / "spacy_treener"
    for file in package.rglob("*.py"):
        # Numba goes by a file's date. One that follows the content saves compiling twice.
        os.utime(file, (date := 1_000_000_000 + zlib.crc32(file.read_bytes()) // 8, date))
    found = environment.run("python", "-c", "import spacy_treener; print(spacy_treener.__file__)")
    check(Path(found.strip()).parent.samefile(package), f"{found} is not the installed copy")
    check((package / "py.typed").is_file(), "py.typed is missing")
    presets = [sorted(path.name for path in at.glob("configs/*.cfg")) for at in (package, ROOT)]
    check(presets[0] == presets[1], f"the presets are {presets[0]}, not {presets[1]}")

    check("spacy-treener" in environment.run("treener", "--version"), "there is no version")
    environment.run("treener", "train", "assets/demo/train.xml", "--preset=cascade", "-o", "model")
    record = json.loads(environment.run("treener", "apply", "model", "-", "-", input=TEXT))
    check("name.last" in [span["label"] for span in record["spans"]], f"apply gave {record}")
    print(f"ok: train and apply, installed from {source}", flush=True)


def check_packaged_pipeline(environment: Environment) -> None:
    # The workflow's files come last, or `train` might have found its preset among them.
    shutil.copytree(ROOT / "configs", environment.folder / "configs")
    for name in ("project.yml", "assets/prepare.py"):
        shutil.copy(ROOT / name, environment.folder / name)
    environment.run(
        "python", "-m", "spacy", "project", "run", "package", ".", "--vars.preset=cascade"
    )
    (built,) = environment.folder.glob("packages/*/dist/*")
    environment.install(built)
    requirements, tree = environment.run("python", "-c", LOAD).split("\n", 1)
    check("spacy-treener" in requirements, f"the pipeline requires only {requirements}")
    check("(name.last Sarkozy))" in tree, f"the packaged pipeline gave {tree}")
    print(f"ok: spacy.load gives trees from {built.name}", flush=True)


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        shutil.copytree(ROOT / "assets" / "demo", folder / "assets" / "demo")
        environment = Environment(folder)
        environment.pip("wheel", "--no-deps", "--wheel-dir", "dist", ROOT)
        (wheel,) = folder.glob("dist/*.whl")
        check_commands(environment, wheel)
        environment.pip("uninstall", "--yes", "spacy-treener")
        check(
            not list(environment.packages.glob("spacy_treener/*.py")), "the wheel stays installed"
        )
        check_commands(environment, f"git+{ROOT.as_uri()}")
        check_packaged_pipeline(environment)


if __name__ == "__main__":
    main()
