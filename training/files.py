"""Checkpoints and models on disk. Each is written whole or not at all."""
import io
import pickle
import types
from collections.abc import Mapping
from pathlib import Path
from unittest import mock

import onnx
import torch

MODEL_FORMAT = 1
PLAIN_GLOBALS = {
    ('collections', 'OrderedDict'), ('torch._utils', '_rebuild_tensor_v2'),
    ('torch._utils', '_rebuild_parameter'), ('_codecs', 'encode'), ('numpy', 'dtype'),
    ('numpy.core.multiarray', 'scalar'), ('numpy._core.multiarray', 'scalar'),
}


class PlainUnpickler(pickle.Unpickler):
    """A pickle can run any code, and checkpoints are passed around. This one builds only data."""

    def find_class(self, module: str, name: str) -> object:
        if (module, name) not in PLAIN_GLOBALS:
            raise pickle.UnpicklingError(f'expected only tensors and plain values, got {module}.{name}')
        return super().find_class(module, name)


def read_checkpoint(path: Path) -> dict[str, object]:
    plain = types.SimpleNamespace(__name__='plain', Unpickler=PlainUnpickler,
                                  load=lambda file, **options: PlainUnpickler(file, **options).load())
    try:
        # PyTorch 1.13 passes over `pickle_module`, and takes the one that it has imported.
        # And any release would hand an archive of TorchScript to its interpreter.
        with mock.patch('torch.serialization.pickle', plain), \
                mock.patch('torch.serialization._is_torchscript_zip', return_value=False):
            return dict(torch.load(path, map_location='cpu', pickle_module=plain, weights_only=False))
    except Exception as error:
        raise SystemExit(f'error: cannot read the checkpoint {path}: {error}')


def write_whole(path: Path, content: bytes) -> None:
    unfinished = path.with_name(f'.{path.name}.part')
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished.write_bytes(content)
        unfinished.replace(path)
    except OSError as error:
        raise SystemExit(f'error: cannot write {path}: {error.strerror}.')


def write_checkpoint(path: Path, checkpoint: Mapping[str, object]) -> None:
    content = io.BytesIO()
    torch.save(checkpoint, content)
    write_whole(path, content.getvalue())


def write_model(path: Path, model: onnx.ModelProto, card: Mapping[str, float], source: Path) -> None:
    if path.exists() and path.samefile(source):
        raise SystemExit(f'error: expected --out to be a file of its own, got the checkpoint {source}.')
    metadata: dict[str, float] = {'groundspeedFormat': MODEL_FORMAT, **card}
    onnx.helper.set_model_props(model, {key: f'{value:.9g}' for key, value in metadata.items()})
    onnx.checker.check_model(model)
    write_whole(path, model.SerializeToString())
    print(f'The model is in {path}')
