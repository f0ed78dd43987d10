"""A narrow encoder-decoder that corrects a smooth surface through the line fit's ground points."""
import torch
from torch import Tensor, nn
from torch.nn import functional

from planes import FITTED_HEIGHT, FITTED_NEARNESS, GROUND_HEIGHT, GROUND_POINTS, HIGHEST, INTENSITY, LOWEST, \
    POINTS, plane

HALVINGS = 3
SWEEPS = (2, 4, 12, 40)


def doubled(image: Tensor) -> Tensor:
    larger: Tensor = functional.interpolate(image, scale_factor=2.0, mode='bilinear', align_corners=False)
    return larger


def smooth_surface(heights: Tensor, is_seen: Tensor) -> Tensor:
    """Each hole becomes the mean of its neighbours, first on coarse grids, where that spreads quickly."""
    levels = [torch.cat([heights * is_seen, is_seen], 1)]
    for _ in range(HALVINGS):
        levels.append(functional.avg_pool2d(levels[-1], 2))
    overall = levels[-1].mean((2, 3), keepdim=True)
    surface = plane(overall, 0) / (plane(overall, 1) + 1e-6) + 0 * plane(levels[-1], 0)
    for depth, level in reversed(list(enumerate(levels))):
        surface = surface if depth == HALVINGS else doubled(surface)
        pull = 0.1 / 2 ** depth
        seen, unseen = plane(level, 0) / (plane(level, 1) + pull), pull / (plane(level, 1) + pull)
        for _ in range(SWEEPS[depth]):
            surface = seen + unseen * functional.avg_pool2d(surface, 3, 1, 1, count_include_pad=False)
    return surface


def unit(inputs: int, outputs: int, stride: int = 1, dilation: int = 1) -> nn.Module:
    convolution = nn.Conv2d(inputs, outputs, 3, stride, dilation, dilation, bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU())


class GroundNetwork(nn.Module):
    def __init__(self, width: int, with_intensity: bool) -> None:
        super().__init__()
        self.with_intensity = with_intensity
        widths = [width * (level + 1) for level in range(HALVINGS + 1)]
        steps = list(zip(widths, widths[1:]))
        self.stem = unit(9 + with_intensity, width)
        self.downs = nn.ModuleList(nn.Sequential(unit(fine, coarse, 2), unit(coarse, coarse))
                                   for fine, coarse in steps)
        self.middle = nn.Sequential(*(unit(widths[-1], widths[-1], dilation=wide) for wide in (2, 3)))
        self.narrowings = nn.ModuleList(nn.Conv2d(coarse, fine, 1) for fine, coarse in steps)
        self.ups = nn.ModuleList(unit(fine, fine) for fine, _ in steps)
        self.head = nn.Conv2d(width, 2, 3, padding=1)
        nn.init.zeros_(self.head.weight)

    def features(self, statistics: Tensor, surface: Tensor) -> Tensor:
        """No plane holds a position, and heights are measured from the surface, so any lidar will do."""
        points, ground_points = plane(statistics, POINTS), plane(statistics, GROUND_POINTS)
        is_occupied = points.clamp(max=1)
        lowest, highest = ((plane(statistics, index) - surface) * is_occupied for index in (LOWEST, HIGHEST))
        features = [
            surface / 2,
            2 * (plane(statistics, FITTED_HEIGHT) - surface).clamp(-1, 1),
            plane(statistics, FITTED_NEARNESS),
            torch.log(1 + points) / 3,
            ground_points.clamp(max=1),
            ground_points / (points + 0.1),
            2 * lowest.clamp(-1.5, 1.5),
            5 * lowest.clamp(-0.2, 0.2),
            (highest - lowest).clamp(max=1.5),
        ]
        return torch.cat(features + [plane(statistics, INTENSITY)] * self.with_intensity, 1)

    def forward(self, statistics: Tensor) -> tuple[Tensor, Tensor]:
        """Each cell's height, and the likely size of its error, both in metres."""
        is_seen = plane(statistics, GROUND_POINTS).clamp(max=1)
        surface = smooth_surface(plane(statistics, GROUND_HEIGHT), is_seen)
        levels = [self.stem(self.features(statistics, surface))]
        for down in self.downs:
            levels.append(down(levels[-1]))
        image = levels[-1] + self.middle(levels[-1])
        for level in reversed(range(HALVINGS)):
            image = self.ups[level](levels[level] + doubled(self.narrowings[level](image)))
        outputs = self.head(image)
        return surface + 0.2 * plane(outputs, 0), torch.exp(plane(outputs, 1).clamp(-4, 4) - 2)
