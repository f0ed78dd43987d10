"""The published network as an ONNX graph, built straight from the weights of its checkpoint."""
import onnx
import torch
from onnx import TensorProto, helper, numpy_helper
from torch import Tensor

PILLAR_LAYER = 'voxel_feature_extractor.pfn_layers.0'
OPSET = 13
IR_VERSION = 7


class Weights:
    def __init__(self, state: dict[str, Tensor]) -> None:
        # Training on several GPUs adds the prefix.
        self.state = {name.removeprefix('module.'): values for name, values in state.items()}

    def __getitem__(self, name: str) -> Tensor:
        if not isinstance(self.state.get(name), Tensor):
            raise SystemExit(f'error: expected the weights {name} in the checkpoint, got none.')
        return self.state[name].double()

    def folded(self, layer: str, norm: str, epsilon: float) -> tuple[Tensor, Tensor]:
        """A layer's weight and bias, with the batch normalisation that follows it worked in."""
        weight = self[f'{layer}.weight']
        bias = self[f'{layer}.bias'] if f'{layer}.bias' in self.state else torch.zeros(len(weight))
        scale = self[f'{norm}.weight'] / (self[f'{norm}.running_var'] + epsilon).sqrt()
        return (weight * scale.view(-1, *[1] * (weight.dim() - 1)),
                scale * (bias - self[f'{norm}.running_mean']) + self[f'{norm}.bias'])

    def pillar_layer(self) -> tuple[Tensor, Tensor]:
        if f'{PILLAR_LAYER}.norm.running_var' in self.state:
            return self.folded(f'{PILLAR_LAYER}.linear', f'{PILLAR_LAYER}.norm', 1e-3)
        return self[f'{PILLAR_LAYER}.linear.weight'], self[f'{PILLAR_LAYER}.linear.bias']


class Graph:
    def __init__(self) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[TensorProto] = []

    def name_of(self, value: str | Tensor | list[int]) -> str:
        if isinstance(value, str):
            return value
        values = value.float() if isinstance(value, Tensor) else torch.tensor(value)
        self.constants.append(numpy_helper.from_array(values.numpy(), f'constant{len(self.constants)}'))
        return str(self.constants[-1].name)

    def add(self, operation: str, *inputs: str | Tensor | list[int], outputs: int = 1,
            **attributes: int | list[int]) -> str:
        """Returns the name of the first output. A second has a "+" more."""
        names = [f'step{len(self.nodes)}' + '+' * index for index in range(outputs)]
        node = helper.make_node(operation, [self.name_of(value) for value in inputs], names)
        node.attribute.extend(helper.make_attribute(key, value) for key, value in attributes.items())
        self.nodes.append(node)
        return names[0]


def pillar_image(graph: Graph, weights: Weights, rows: int, columns: int, with_distance: bool) -> str:
    points = 'points'
    if with_distance:
        distances = graph.add('ReduceL2', graph.add('Slice', points, [0], [3], [2]), axes=[2])
        points = graph.add('Concat', points, distances, axis=2)
    weight, bias = weights.pillar_layer()
    # The unused slots take part in the maximum, as they did in training.
    largest = graph.add('ReduceMax', graph.add('MatMul', points, weight.T), axes=[1], keepdims=0)
    vectors = graph.add('Relu', graph.add('Add', largest, bias))
    zeros = graph.add('ConstantOfShape', [rows * columns, len(bias)])
    image = graph.add('ScatterND', zeros, 'cells', vectors)
    return graph.add('Reshape', graph.add('Transpose', image), [1, len(bias), rows, columns])


def encode_and_decode(graph: Graph, weights: Weights, image: str) -> str:
    def block(name: str, image: str) -> str:
        for convolution in ('conv1', 'conv2'):
            unit = f'encoder_decoder.{name}.{convolution}.cbr_unit'
            weight, bias = weights.folded(f'{unit}.0', f'{unit}.1', 1e-5)
            image = graph.add('Relu', graph.add('Conv', image, weight, bias, pads=[1] * 4))
        return image

    pools = []
    for name in ('down1', 'down2'):
        before = block(name, image)
        image = graph.add('MaxPool', before, outputs=2, kernel_shape=[2, 2], strides=[2, 2])
        pools.append((before, f'{image}+'))
    for name in ('up2', 'up1'):
        before, winners = pools.pop()
        # MaxUnpool would put the values of an odd-sized image in the wrong places.
        shape = graph.add('Shape', before)
        zeros, places, values = (graph.add('Reshape', part, [-1])
                                 for part in (graph.add('ConstantOfShape', shape), winners, image))
        image = block(name, graph.add('Reshape', graph.add('ScatterElements', zeros, places, values), shape))
    regressor = 'encoder_decoder.regressor'
    return graph.add('Conv', image, weights[f'{regressor}.weight'], weights[f'{regressor}.bias'],
                     pads=[1] * 4)


def build_model(weights: Weights, rows: int, columns: int, slots: int,
                with_distance: bool) -> onnx.ModelProto:
    graph = Graph()
    heights = encode_and_decode(graph, weights, pillar_image(graph, weights, rows, columns, with_distance))
    graph.nodes.append(helper.make_node('Identity', [heights], ['heights']))
    features = weights.pillar_layer()[0].shape[1] - with_distance
    inputs = [helper.make_tensor_value_info('points', TensorProto.FLOAT, ['pillars', slots, features]),
              helper.make_tensor_value_info('cells', TensorProto.INT64, ['pillars', 1])]
    output = helper.make_tensor_value_info('heights', TensorProto.FLOAT, [1, 1, rows, columns])
    return helper.make_model(helper.make_graph(graph.nodes, 'gndnet', inputs, [output], graph.constants),
                             opset_imports=[helper.make_opsetid('', OPSET)], ir_version=IR_VERSION)
