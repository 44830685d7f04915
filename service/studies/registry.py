"""The studies by name. Each is the `STUDY` of the module of that name, with an example under `examples/`."""

from importlib import import_module, resources
from itertools import takewhile
from typing import Any

from engine.messages import Message
from service.errors import NotFoundError
from service.studies.base import Study

NAMES = (
    "markov",
    "deterioration-fit",
    "extremes",
    "caisson",
    "overtopping",
    "armour-cost",
    "armour-damage",
    "shoreline-retreat",
    "flume",
)


def find_study(name: str) -> Study[Any]:
    if name not in NAMES:
        raise NotFoundError(
            Message("There is no study named {name}. Choose from {names}.", {"name": name, "names": NAMES})
        )
    study: Study[Any] = import_module(f"service.studies.{name.replace('-', '_')}").STUDY
    return study


def examples(name: str) -> dict[str, str]:
    """The study's example files as TOML, by label: `NAME.toml` is "default" and `NAME.LABEL.toml` is "LABEL"."""
    texts = {}
    for file in sorted((resources.files("service.studies") / "examples").iterdir(), key=lambda file: file.name):
        study, *label, _ = file.name.split(".")
        if study == name:
            texts[label[0] if label else "default"] = file.read_text(encoding="utf-8")
    return dict(sorted(texts.items(), key=lambda example: example[0] != "default"))


def example_note(text: str) -> str:
    """The comment that opens an example: where its figures come from."""
    return " ".join(line.lstrip("# ") for line in takewhile(lambda line: line.startswith("#"), text.splitlines()))
