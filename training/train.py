"""Trains the ground network. The same command again resumes after the last finished epoch."""
import argparse
import math
from pathlib import Path

import torch

from checkpoint import FORMAT_VERSION, Checkpoint, Settings, read_own_checkpoint
from files import write_checkpoint
from loss import loss_of, weights_of
from network import GroundNetwork
from planes import INPUT_PLANES, TARGET, plane
from samples import Samples, varied

WARM_UP_SHARE = 0.03


def count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f'expected a whole number from 1, got {text!r}')
    return int(text)


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument('samples', type=Path, nargs='+', help='folders from "groundspeed gndnet"')
    parser.add_argument('--out', type=Path, required=True, help='the checkpoint')
    parser.add_argument('--validation', type=Path, help='a folder to report the error on')
    parser.add_argument('--epochs', type=count, default=40, help='passes over the samples')
    parser.add_argument('--stop-after', type=count, help='epochs in this call')
    parser.add_argument('--width', type=count, default=8, help='channels at full resolution')
    parser.add_argument('--intensity', action='store_true', help='read it too, which ties it to a sensor')
    parser.add_argument('--batch-size', type=count, default=4, help='samples a step')
    parser.add_argument('--lr', type=float, default=0.004, help='the highest learning rate')
    parser.add_argument('--alpha', type=float, default=0.9, help='the weight of the misfit')
    parser.add_argument('--beta', type=float, default=0.1, help='the weight of the roughness')
    parser.add_argument('--seed', type=int, default=0, help='of the first weights and the variations')
    parser.add_argument('--device', default='cuda' if torch.cuda.is_available() else 'cpu', help='to use')
    return parser.parse_args()


def train_epoch(network: GroundNetwork, optimizer: torch.optim.Optimizer, samples: Samples,
                settings: Settings, epoch: int, device: str) -> float:
    # By the epoch, so that a resumed run is the same as an unbroken one.
    torch.manual_seed(settings['seed'] * 100_003 + epoch)
    batches = torch.randperm(len(samples.paths)).chunk(math.ceil(len(samples.paths) / settings['batch_size']))
    network.train()
    total = 0.0
    for step, indices in enumerate(batches):
        done = (epoch + (step + 0.5) / len(batches)) / settings['epochs']
        for group in optimizer.param_groups:
            group['lr'] = settings['lr'] * min(done / WARM_UP_SHARE, (1 + math.cos(math.pi * done)) / 2)
        batch = torch.stack([varied(samples.read(int(i)), samples.layout) for i in indices]).to(device)
        heights, errors = network(batch[:, :INPUT_PLANES])
        loss = loss_of(heights, errors, batch, settings['alpha'], settings['beta'])
        if not loss.isfinite():
            raise SystemExit('error: expected a finite loss, got none. Try a lower --lr.')
        optimizer.zero_grad()
        torch.autograd.backward(loss)
        optimizer.step()
        total += loss.item()
    return total / len(batches)


def mean_error(network: GroundNetwork, samples: Samples, device: str) -> float:
    network.eval()
    total = 0.0
    with torch.set_grad_enabled(False):
        for index in range(len(samples.paths)):
            batch = samples.read(index)[None].to(device)
            heights, _ = network(batch[:, :INPUT_PLANES])
            total += float((weights_of(batch) * (heights - plane(batch, TARGET)).abs()).sum())
    return total / len(samples.paths)


def resume(path: Path, settings: Settings, network: GroundNetwork, optimizer: torch.optim.Optimizer) -> int:
    """Returns how many epochs are done."""
    if not path.exists():
        return 0
    checkpoint = read_own_checkpoint(path)
    for name, value in checkpoint['settings'].items():
        if settings.get(name) != value:
            raise SystemExit(f'error: {path} was begun with {name} {value}, and now it is '
                             f'{settings.get(name)}. Give the same, or another --out.')
    network.load_state_dict(checkpoint['network'])
    optimizer.load_state_dict(checkpoint['optimizer'])
    print(f'Resuming after epoch {checkpoint["epochs_done"]}')
    return checkpoint['epochs_done']


def main() -> None:
    flags = parse_arguments()
    samples = Samples(flags.samples)
    validation = Samples([flags.validation]) if flags.validation else None
    settings = Settings(width=flags.width, intensity=flags.intensity, epochs=flags.epochs,
                        batch_size=flags.batch_size, lr=flags.lr, alpha=flags.alpha, beta=flags.beta,
                        seed=flags.seed, samples=samples.digest(), layout=samples.layout)
    torch.manual_seed(flags.seed)
    network = GroundNetwork(flags.width, flags.intensity).to(flags.device)
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.02)
    first = resume(flags.out, settings, network, optimizer)
    for epoch in range(first, flags.epochs)[:flags.stop_after]:
        loss = train_epoch(network, optimizer, samples, settings, epoch, flags.device)
        write_checkpoint(flags.out, Checkpoint(version=FORMAT_VERSION, settings=settings,
                                               epochs_done=epoch + 1, network=network.state_dict(),
                                               optimizer=optimizer.state_dict()))
        checked = f', error {mean_error(network, validation, flags.device):.4f} m' if validation else ''
        print(f'Epoch {epoch + 1} of {flags.epochs}: loss {loss:.4f}{checked}', flush=True)


if __name__ == '__main__':
    main()
