"""Turns a checkpoint of train.py into a model for ground.model."""
import argparse
import io
import warnings
from pathlib import Path

import onnx
import torch

from checkpoint import read_own_checkpoint
from files import write_model
from network import GroundNetwork
from planes import INPUT_PLANES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('checkpoint', type=Path)
    parser.add_argument('--out', type=Path, required=True, help='the ONNX file')
    parser.add_argument('--threshold', type=float, default=0.12,
                        help='metres above the ground at which things begin (default: 0.12)')
    flags = parser.parse_args()

    checkpoint = read_own_checkpoint(flags.checkpoint)
    settings, layout = checkpoint['settings'], checkpoint['settings']['layout']
    network = GroundNetwork(settings['width'], settings['intensity'])
    network.load_state_dict(checkpoint['network'])
    content = io.BytesIO()
    example = torch.zeros(1, INPUT_PLANES, int(layout['rows']), int(layout['columns']))
    warnings.filterwarnings('ignore', 'The shape inference of prim::Constant')
    torch.onnx.export(network.eval(), example, content, input_names=['statistics'],
                      output_names=['heights', 'errors'], opset_version=13)
    model = onnx.load_from_string(content.getvalue())
    # They hold the paths of this computer.
    for node in model.graph.node:
        node.doc_string = ''
    card = {**layout, 'pointsPerPillar': 0, 'intensity': settings['intensity'], 'threshold': flags.threshold}
    write_model(flags.out, model, card, flags.checkpoint)


if __name__ == '__main__':
    main()
