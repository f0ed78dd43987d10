"""Reads the folders that "groundspeed gndnet" writes, and varies their samples."""
import hashlib
import json
from pathlib import Path

import numpy
import torch
from torch import Tensor

from planes import ALL_PLANES, FITTED_HEIGHT, GROUND_HEIGHT, GROUND_POINTS, HIGHEST, LOWEST, POINTS, TARGET

FORMAT_VERSION = 1
Layout = dict[str, float]


def read_layout(folder: Path) -> Layout:
    try:
        layout = dict(json.loads((folder / 'samples.json').read_text()))
    except (OSError, TypeError, ValueError) as error:
        raise SystemExit(f'error: expected a folder from "groundspeed gndnet", got {folder}: {error}')
    version = layout.pop('version', None)
    if version != FORMAT_VERSION:
        raise SystemExit(f'error: {folder}: expected samples of version {FORMAT_VERSION}, got {version}.')
    return layout


class Samples:
    def __init__(self, folders: list[Path]) -> None:
        self.layout, *others = (read_layout(folder) for folder in folders)
        if any(other != self.layout for other in others):
            raise SystemExit('error: expected the same grid in all folders, got different ones.')
        self.paths = [path for folder in folders for path in sorted(folder.glob('*.npy'))]
        if not self.paths:
            raise SystemExit(f'error: expected .npy files in {folders[0]}, got none.')

    def digest(self) -> str:
        """Tells these samples from as many others."""
        digest = hashlib.sha256()
        for index in range(len(self.paths)):
            digest.update(self.read(index).numpy().tobytes())
        return f'{len(self.paths)}:{digest.hexdigest()[:12]}'

    def read(self, index: int) -> Tensor:
        path, shape = self.paths[index], (ALL_PLANES, self.layout['rows'], self.layout['columns'])
        try:
            sample = torch.from_numpy(numpy.load(path)).float()
        except (OSError, EOFError, ValueError) as error:
            raise SystemExit(f'error: cannot read {path}: {error}')
        if sample.shape != shape or not sample.isfinite().all():
            raise SystemExit(f'error: {path}: expected finite values of the shape {shape}, got others.')
        return sample


def varied(sample: Tensor, layout: Layout) -> Tensor:
    """Mirrored, turned, tilted and lifted, at random."""
    if torch.rand(1) < 0.5:
        sample = sample.flip(-1)
    sample = sample.rot90(int(torch.randint(4, (1,))), (-2, -1)).clone()
    metres = (torch.arange(sample.shape[-1]) - (sample.shape[-1] - 1) / 2) * layout['cellSize']
    tilt_x, tilt_y, lift = torch.randn(3) * torch.tensor([0.008, 0.008, 0.08])
    shift = tilt_x * metres[None, :] + tilt_y * metres[:, None] + lift
    is_occupied, has_ground = sample[POINTS] > 0, sample[GROUND_POINTS] > 0
    for index, where in ((FITTED_HEIGHT, 1), (TARGET, 1), (LOWEST, is_occupied), (HIGHEST, is_occupied),
                         (GROUND_HEIGHT, has_ground)):
        sample[index] += shift * where
    return sample
