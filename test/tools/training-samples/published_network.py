"""The published network in plain PyTorch, with random weights. It writes a checkpoint in the authors' layout,
and the heights that it gives for FOLDER/scan.bin. It shares no code with the converter or the addon."""
import json
import sys
from collections import defaultdict

import numpy
import torch
from torch import nn

folder, config = sys.argv[1], json.loads(sys.argv[2])
low, high = numpy.float32(config['pc_range'][:3]), numpy.float32(config['pc_range'][3:])
size, slots = numpy.float32(config['voxel_size']), config['max_points_voxel']
columns, rows = numpy.round((high - low)[:2] / size).astype(int)


def module(**children):
    return nn.ModuleDict(children)


def block(*widths):
    return module(**{
        f'conv{i + 1}': module(cbr_unit=nn.Sequential(nn.Conv2d(a, b, 3, 1, 1), nn.BatchNorm2d(b), nn.ReLU()))
        for i, (a, b) in enumerate(zip(widths, widths[1:]))})


def pillars_of(scan):
    members = defaultdict(list)
    for point in scan[((scan[:, :3] >= low) & (scan[:, :3] < high)).all(1)]:
        members[tuple(((point[:2] - low[:2]) / size).astype(int))].append(point[:config['input_features']])
    for cell, points in members.items():
        kept = numpy.array(points[:slots])
        middle = (numpy.array(cell) + 0.5) * size + low[:2]
        parts = [kept, kept[:, :3] - kept[:, :3].mean(0), kept[:, :2] - middle]
        if config['with_distance']:
            parts.append(numpy.linalg.norm(kept[:, :3], axis=1, keepdims=True))
        yield cell, numpy.pad(numpy.hstack(parts), ((0, slots - len(kept)), (0, 0))).astype('float32')


torch.manual_seed(1)
pillar_layer = module(linear=nn.Linear(config['input_features'] + 5 + config['with_distance'], 64,
                                       bias=not config['use_norm']))
if config['use_norm']:
    pillar_layer['norm'] = nn.BatchNorm1d(64, eps=1e-3)
coder = module(down1=block(64, 128, 128), down2=block(128, 256, 256), up2=block(256, 256, 128),
               up1=block(128, 128, 64), regressor=nn.Conv2d(64, 1, 3, 1, 1))
network = module(voxel_feature_extractor=module(pfn_layers=nn.ModuleList([pillar_layer])),
                 encoder_decoder=coder).eval()
for layer in network.modules():
    if isinstance(layer, (nn.BatchNorm1d, nn.BatchNorm2d)):
        for values, least, most in ((layer.weight, 1, 2), (layer.bias, -0.2, 0.2),
                                    (layer.running_mean, -0.2, 0.2), (layer.running_var, 0.3, 1)):
            nn.init.uniform_(values, least, most)
nn.init.normal_(coder['regressor'].weight, std=0.1)
torch.save({'epoch': 3, 'state_dict': network.state_dict(), 'lowest_loss': numpy.float64(0.1),
            'optimizer': torch.optim.SGD(network.parameters(), 0.01, 0.9).state_dict()},
           f'{folder}/checkpoint.pth.tar', _use_new_zipfile_serialization=config['use_norm'])


def through(name, image):
    return coder[name]['conv2']['cbr_unit'](coder[name]['conv1']['cbr_unit'](image))


with torch.inference_mode():
    scan = numpy.fromfile(f'{folder}/scan.bin', 'float32').reshape(-1, 4)
    scan[:, 2] += config['lidar_height']
    image = torch.zeros(1, 64, rows, columns)
    for (column, row), features in pillars_of(scan):
        vectors = pillar_layer['linear'](torch.from_numpy(features))
        vectors = pillar_layer['norm'](vectors) if config['use_norm'] else vectors
        image[0, :, row, column] = vectors.relu().max(0).values
    pool, unpool = nn.MaxPool2d(2, 2, return_indices=True), nn.MaxUnpool2d(2, 2)
    fine = through('down1', image)
    half, fine_winners = pool(fine)
    coarse = through('down2', half)
    quarter, coarse_winners = pool(coarse)
    image = through('up2', unpool(quarter, coarse_winners, coarse.shape))
    image = through('up1', unpool(image, fine_winners, fine.shape))
    coder['regressor'](image).numpy().tofile(f'{folder}/heights.f32')
