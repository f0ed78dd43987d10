"""Turns a checkpoint of the published GndNet into a model for ground.model. The flags are the keys of the
config that it was trained with, and default to those for SemanticKITTI."""
import argparse
from pathlib import Path

from files import read_checkpoint, write_model
from published import Weights, build_model

WITHOUT_INTENSITY, WITH_INTENSITY = 8, 9


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('checkpoint', type=Path)
    parser.add_argument('--out', type=Path, required=True, help='the ONNX file')
    parser.add_argument('--pc-range', type=float, nargs=6, default=[-47, -50, -4, 53, 50, 4], metavar='M',
                        help='the least x, y and z, then the greatest')
    parser.add_argument('--voxel-size', type=float, default=1, help="a pillar's side")
    parser.add_argument('--max-points-voxel', type=int, default=100)
    parser.add_argument('--with-distance', action='store_true')
    parser.add_argument('--threshold', type=float, default=0.2,
                        help='metres above the ground at which things begin (default: 0.2)')
    flags = parser.parse_args()
    x_min, y_min, z_min, x_max, y_max, z_max = flags.pc_range
    if not flags.voxel_size > 0 or not 1 <= flags.max_points_voxel <= 1000:
        parser.error('expected a --voxel-size above 0, and a --max-points-voxel from 1 to 1000')
    columns, rows = (round(metres / flags.voxel_size) for metres in (x_max - x_min, y_max - y_min))
    if not (4 <= columns <= 512 and 4 <= rows <= 512 and z_min < z_max):
        parser.error(f'expected 4 to 512 pillars a side and some height, got {columns} by {rows}')

    checkpoint = read_checkpoint(flags.checkpoint)
    state = checkpoint.get('state_dict', checkpoint)
    weights = Weights(state if isinstance(state, dict) else {})
    features = weights.pillar_layer()[0].shape[1] - flags.with_distance
    if features not in (WITHOUT_INTENSITY, WITH_INTENSITY):
        raise SystemExit(f'error: expected 8 or 9 features a point, got {features}. Check --with-distance.')
    model = build_model(weights, rows, columns, flags.max_points_voxel, flags.with_distance)
    card = {'columns': columns, 'rows': rows, 'cellSize': flags.voxel_size, 'xMin': x_min, 'yMin': y_min,
            'zMin': z_min, 'zMax': z_max, 'pointsPerPillar': flags.max_points_voxel,
            'intensity': features == WITH_INTENSITY, 'threshold': flags.threshold}
    write_model(flags.out, model, card, flags.checkpoint)


if __name__ == '__main__':
    main()
