import torch
from torch import Tensor
from torch.nn import functional

from planes import FITTED_NEARNESS, POINTS, TARGET, WEIGHT, plane

# The published loss is square up to a metre, which would let the far guesses outweigh every kerb.
SQUARE_UP_TO = 0.03
ERROR_SHARE = 0.01


def roughness(heights: Tensor) -> Tensor:
    """The mean sizes of the four second differences, added up."""
    return torch.stack([heights.diff(dim=first).diff(dim=second).abs().mean()
                        for first in (-1, -2) for second in (-1, -2)]).sum()


def weights_of(batch: Tensor) -> Tensor:
    """A cell counts for more the more points its height will label."""
    weights = plane(batch, WEIGHT) * (0.1 + plane(batch, FITTED_NEARNESS) + plane(batch, POINTS).log1p())
    return weights / weights.sum()


def loss_of(heights: Tensor, errors: Tensor, batch: Tensor, alpha: float, beta: float) -> Tensor:
    target, weights = plane(batch, TARGET), weights_of(batch)
    misfit = functional.smooth_l1_loss(heights, target, reduction='none', beta=SQUARE_UP_TO)
    # Laplace's likelihood, which is best when `errors` is the mean size of the error.
    surprise = (heights.detach() - target).abs() / errors + errors.log()
    return (weights * (alpha * misfit + ERROR_SHARE * surprise)).sum() + beta * roughness(heights)
