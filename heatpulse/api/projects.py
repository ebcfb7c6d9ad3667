"""Starting a project: a rig and a plan from a template, or a rig drafted from foreign files."""

from collections.abc import Mapping
from importlib import resources
from importlib.resources.abc import Traversable
from pathlib import Path

from heatpulse.api.importing import draft_rig
from heatpulse.api.reading import Paths
from rundata.base.errors import InputError, suggest
from rundata.rig.rig import load_rig
from rundata.tables.options import AS_FOUND, ReadOptions

_DEFAULT_TEMPLATE = "section-1"


def init_project(
    folder: str | Path,
    *,
    template: str | None = None,
    from_files: Paths | None = None,
    options: ReadOptions = AS_FOUND,
) -> list[Path]:
    """Write a template's rig.toml and plan.toml, and return their paths. Nothing is overwritten.

    With `from_files`, write only a rig.toml, drafted from their channels.
    """
    if from_files and template:
        raise InputError("A rig comes from a template or from files, not both. Leave one out.")
    if from_files:
        return _write_new(Path(folder), {"rig.toml": draft_rig(from_files, options)})
    paths = _write_new(Path(folder), _template_files(template or _DEFAULT_TEMPLATE))
    for instrument in load_rig(paths[0]).instruments.values():
        if instrument.folder:
            Path(instrument.folder).mkdir(exist_ok=True)
    return paths


def templates() -> dict[str, Traversable]:
    """The folder of each, by name. The default comes first."""
    folders = (resources.files("heatpulse") / "templates").iterdir()
    ordered = sorted(folders, key=lambda each: (each.name != _DEFAULT_TEMPLATE, each.name))
    return {each.name: each for each in ordered if (each / "rig.toml").is_file()}


def _template_files(template: str) -> dict[str, str]:
    known = templates()
    if template not in known:
        raise InputError(f'There is no template "{template}". {suggest(template, sorted(known))}')
    names = ("rig.toml", "plan.toml")
    return {name: (known[template] / name).read_text(encoding="utf-8") for name in names}


def _write_new(folder: Path, texts: Mapping[str, str]) -> list[Path]:
    paths = [folder / name for name in texts]
    for path in paths:
        if path.exists() or path.is_symlink():
            raise InputError(f"{path}: exists already. Choose another folder, or remove the file.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path in paths:
            with path.open("x", encoding="utf-8") as file:
                file.write(texts[path.name])
    except OSError as error:
        raise InputError(
            f"{folder}: cannot be written ({error.strerror}). Choose another folder."
        ) from None
    return paths
