"""Finds Quarto, or installs conda-forge's into the user's cache, and runs it."""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from filelock import FileLock

from demomx.build.workers import Failure, Workers
from demomx.i18n import mark, tr
from demomx.paths import cache_dir

VERSION = "1.9.38"
OLDEST = (1, 9)
"""The templates are written for the Typst that comes with this version."""
_MARK = "rendered"
"""The file that says that an installation has rendered a document."""

# conda-forge ships Quarto's tools as separate packages, and tells it of them only on activation.
_TOOLS = {
    "QUARTO_DENO": "deno",
    "QUARTO_PANDOC": "pandoc",
    "QUARTO_TYPST": "typst",
    "QUARTO_DART_SASS": "sass",
    "QUARTO_ESBUILD": "esbuild",
}


@dataclass(frozen=True)
class Quarto:
    """A Quarto executable and the variables that it needs."""

    executable: str
    environment: dict[str, str] = field(default_factory=dict)

    def run(self, *arguments: str, folder: Path | None = None) -> subprocess.CompletedProcess[str]:
        """Run it and capture all that it prints, as `stdout`."""
        return subprocess.run(
            [self.executable, *arguments],
            cwd=folder,
            env={**os.environ, **self.environment, "NO_COLOR": "1"},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            check=False,
        )

    def is_suitable(self) -> bool:
        """Whether it runs and is recent enough."""
        try:
            found = re.search(r"(?m)^(\d+)\.(\d+)", self.run("--version").stdout)
        except OSError:
            return False
        return found is not None and (int(found[1]), int(found[2])) >= OLDEST

    def fault(self) -> str | None:
        """Why it cannot render a small document as HTML and PDF, or None if it can."""
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            header = "format: {html: {minimal: true, theme: none}, typst: default}"
            (folder / "trial.qmd").write_text(f"---\n{header}\n---\n\nAño $x^2$\n", "utf-8")
            try:
                done = self.run("render", "trial.qmd", folder=folder)
            except OSError as error:
                return str(error)
            if done.returncode == 0 and all((folder / f"trial.{to}").exists() for to in ("html", "pdf")):
                return None
        return " ".join(done.stdout.split("Stack trace")[0].split())[-300:] or str(done.returncode)


def _home() -> Path:
    """The folder to install in. On Windows, Quarto's launcher fails on a space or an accent in its path."""
    cache = cache_dir()
    if sys.platform != "win32":
        return cache
    name = f"demomx-{hashlib.sha256(os.fsencode(cache)).hexdigest()[:8]}"  # one to each user
    roots = (
        os.environ.get("PROGRAMDATA"),
        os.environ.get("PUBLIC"),
        os.environ.get("SYSTEMDRIVE", "C:") + "/",
    )
    homes = [cache, *(Path(root, name) for root in roots if root)]
    return next((home for home in homes if re.fullmatch(r"[\w.:/\\-]+", str(home), re.ASCII)), cache)


def find_quarto(notify: Callable[[str], None] = lambda message: None) -> Quarto:
    """A suitable Quarto on PATH, or else the cache's, installed on first use."""
    if (on_path := shutil.which("quarto")) and Quarto(on_path).is_suitable():
        return Quarto(on_path)
    prefix = _home() / f"quarto-{VERSION}"
    if not (prefix / _MARK).exists():
        try:
            prefix.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            with FileLock(prefix.with_name("quarto.lock")):
                if not (prefix / _MARK).exists():  # another build may have installed it meanwhile
                    message = mark("Installing Quarto {version} in {path} (120 MB, once).")
                    notify(tr(message, version=VERSION, path=prefix))
                    with Workers(1, timeout=3600) as workers:
                        workers.submit(_install, prefix).result()
                (prefix / _MARK).touch()
        except (Failure, OSError) as error:
            raise Failure(
                tr(
                    "Quarto could not be installed ({cause}). Install Quarto {version} or later from "
                    "https://quarto.org/docs/get-started/ so that it is on PATH, or use --to none, "
                    "which works without it and gives the tables as CSV files.",
                    cause=str(error).strip().splitlines()[0],
                    version=".".join(map(str, OLDEST)),
                )
            ) from None
    return _installed(prefix)


def _installed(prefix: Path) -> Quarto:
    folders = [prefix / "bin", prefix / "Library" / "bin", prefix / "Scripts", prefix]
    search = os.pathsep.join(map(str, folders))
    environment = {variable: shutil.which(tool, path=search) or tool for variable, tool in _TOOLS.items()}
    base = prefix / "Library" if (prefix / "Library" / "share" / "quarto").is_dir() else prefix
    environment["QUARTO_SHARE_PATH"] = str(base / "share" / "quarto")
    for plugin in base.glob("lib/*deno_dom*"):
        environment["QUARTO_DENO_DOM"] = str(plugin)
    return Quarto(shutil.which("quarto", path=search) or str(folders[0] / "quarto"), environment)


def _install(prefix: Path) -> None:
    import asyncio

    import rattler

    async def install() -> None:
        packages = prefix.with_name("quarto-packages")
        shutil.rmtree(prefix, ignore_errors=True)  # what an interrupted attempt left
        records = await rattler.solve(
            ["conda-forge"],
            [f"quarto=={VERSION}"],
            gateway=rattler.Gateway(cache_dir=packages / "index"),
            virtual_packages=rattler.VirtualPackage.detect(),
        )
        await rattler.install(records, target_prefix=prefix, cache_dir=packages, show_progress=False)
        shutil.rmtree(packages, ignore_errors=True)

    asyncio.run(install())
    if (fault := _installed(prefix).fault()) is not None:
        raise Failure(tr("it does not render on this system: {cause}", cause=fault))
