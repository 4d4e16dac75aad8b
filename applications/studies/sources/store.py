"""Find each source: in the user's data folder, then in the cache, then on the network."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import platformdirs

from applications.studies.sources.download import DownloadError, Unreachable, download
from applications.studies.sources.source import Source
from wcf_core.errors import InputError

_FILES_NAMED = 5


class MissingData(InputError):
    """Files that are neither on disk nor to be had. The message says what to put where."""

    def __init__(self, message: str, sources: tuple[Source, ...] = (), cause: str = "") -> None:
        super().__init__(message)
        self.sources, self.cause = sources, cause


@dataclass(frozen=True)
class Found:
    """A file on disk. `source` is the form that was found, and `fault` why it is not trusted."""

    source: Source
    path: Path
    route: str
    fault: str | None = None


def cache_folder() -> Path:
    """WCF_CACHE; or else data/ in a checkout, and the user's cache folder for an installed copy."""
    if named := os.environ.get("WCF_CACHE"):
        return Path(named).expanduser()
    root = Path(__file__).resolve().parents[3]
    if (root / "pyproject.toml").is_file() and (root / "data" / "README.md").is_file():
        return root / "data"
    return platformdirs.user_cache_path("wasserstein-causal-forests", appauthor=False)


def downloads_allowed() -> bool:
    return os.environ.get("WCF_OFFLINE", "").lower() in ("", "0", "false", "no")


class DataStore:
    """The files of one run. `used` lists those handed out, by `Source.path`.

    A file that fails its verification is refused, unless `tolerate_changes` is set: an audit
    goes on with it and reports the fault.
    """

    def __init__(
        self,
        folder: Path | None = None,
        cache: Path | None = None,
        *,
        tolerate_changes: bool = False,
    ) -> None:
        self.folder = folder
        self.cache = cache or cache_folder()
        self.tolerate_changes = tolerate_changes
        self.used: dict[str, Found] = {}
        self._unreachable: dict[str, str] = {}

    def locate(self, source: Source) -> Found | None:
        """Look on disk and verify what is there. The data folder comes before the cache."""
        for root, route in ((self.folder, "data folder"), (self.cache, "cache")):
            candidates = [
                Found(form, path, route, form.fault(path))
                for form in (source, *source.alternatives)
                for path in _copies(root, form)
            ]
            if candidates:
                return min(candidates, key=lambda found: found.fault is not None)
        return None

    def find(self, source: Source) -> Path | None:
        """The file if it is on disk. Never downloads."""
        found = self.used.get(source.path) or self.locate(source)
        return self._use(source, found) if found else None

    def get(self, source: Source) -> Path:
        """The file, downloaded if need be. Raises MissingData if it cannot be had."""
        return self.get_all(source)[0]

    def get_all(self, *sources: Source) -> list[Path]:
        """As `get`, but one MissingData names every file that is lacking."""
        paths, lacking = [], {}
        for source in sources:
            found = self.used.get(source.path) or self.locate(source)
            damaged = found and found.fault and found.route == "cache" and not self.tolerate_changes
            if found is None or damaged:
                try:
                    found = self._download(source)
                except DownloadError as error:
                    if found is None:
                        lacking[source] = str(error)
                        continue
            paths.append(self._use(source, found))
        if lacking:
            cause = next(iter(lacking.values())) if downloads_allowed() else ""
            raise MissingData(self._instructions(lacking), tuple(lacking), cause)
        return paths

    def _use(self, source: Source, found: Found) -> Path:
        if found.fault and not self.tolerate_changes:
            origin = f" from {source.url}" if source.url else ""
            raise InputError(
                f"{found.path} is not the expected file: {found.fault}. "
                f"Remove it, or replace it with a fresh copy{origin}."
            )
        self.used[source.path] = found
        return found.path

    def _download(self, source: Source) -> Found:
        if source.url is None:
            raise DownloadError("there is no address to download from")
        if not downloads_allowed():
            raise DownloadError("WCF_OFFLINE has turned downloads off")
        host, target = urlsplit(source.url).netloc, self.cache / source.path
        if host in self._unreachable:
            raise DownloadError(self._unreachable[host])
        try:
            download(source, source.url, target)
        except Unreachable as error:
            self._unreachable[host] = str(error)
            raise
        except OSError as error:
            raise DownloadError(
                f"cannot write to {self.cache} ({error.strerror}); set WCF_CACHE to another folder"
            ) from error
        return Found(source, target, "download")

    def _instructions(self, lacking: dict[Source, str]) -> str:
        sources = list(lacking)
        shown = sources if len(sources) <= 5 else sources[:3]
        steps = [f"{s.path} from {s.url}" if s.url else s.path for s in shown]
        if len(shown) < len(sources):
            steps.append(f"and {len(sources) - len(shown)} more, which `wcf data` lists")
        reasons = "; ".join(dict.fromkeys(lacking.values()))
        advice = " ".join(dict.fromkeys(source.advice for source in sources if source.advice))
        count = "1 file is" if len(sources) == 1 else f"{len(sources)} files are"
        place = self.folder or f"{self.cache} (or a folder that you name with --data)"
        return (
            f"{count} missing ({reasons}). Put under {place}: {' ; '.join(steps)} {advice}".strip()
        )


def _copies(root: Path | None, source: Source) -> Iterator[Path]:
    """The file at its place; or else by name, in any case, at the top or under its study."""
    if root is None or not root.is_dir():
        return
    if (root / source.path).is_file():
        yield root / source.path
        return
    study = root / source.path.partition("/")[0]
    for path in (*sorted(root.iterdir()), *sorted(study.rglob("*"))):
        if path.name.lower() == source.name.lower() and path.is_file():
            yield path


def left_out(what: str, error: MissingData) -> str:
    """The note of a run that goes on without some files."""
    paths = [source.path for source in error.sources]
    if len(paths) > _FILES_NAMED:
        paths = [f"{paths[0]} to {paths[-1]} ({len(paths)} files)"]
    needed = ", ".join(paths) + (f" ({error.cause})" if error.cause else "")
    return f"{what} was left out: it needs {needed}. `wcf data` says where to get them."
