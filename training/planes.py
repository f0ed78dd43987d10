"""The planes of a sample, in their order. native/gndnet/pillar_statistics.hpp describes the first eight."""
from torch import Tensor

(FITTED_HEIGHT, FITTED_NEARNESS, POINTS, LOWEST, HIGHEST, GROUND_POINTS, GROUND_HEIGHT, INTENSITY,
 TARGET, WEIGHT) = range(10)
INPUT_PLANES = TARGET
ALL_PLANES = WEIGHT + 1


def plane(batch: Tensor, index: int) -> Tensor:
    return batch[:, index:index + 1]
