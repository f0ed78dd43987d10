"""What training keeps between its epochs."""
from pathlib import Path
from typing import TypedDict, cast

from torch import Tensor

from files import read_checkpoint
from samples import Layout

FORMAT_VERSION = 1


class Settings(TypedDict):
    width: int
    intensity: bool
    epochs: int
    batch_size: int
    lr: float
    alpha: float
    beta: float
    seed: int
    samples: str
    layout: Layout


class Checkpoint(TypedDict):
    version: int
    settings: Settings
    epochs_done: int
    network: dict[str, Tensor]
    optimizer: dict[str, object]


def read_own_checkpoint(path: Path) -> Checkpoint:
    content = read_checkpoint(path)
    if content.get('version') != FORMAT_VERSION:
        raise SystemExit(f'error: {path}: expected a checkpoint of train.py, of version {FORMAT_VERSION}, '
                         'got another. convert.py takes those of the published network.')
    return cast(Checkpoint, content)
