"""Writes a ground model that counts for ever, unless its input is all zeros, as it is when it is loaded."""
import sys

import onnx
from onnx import TensorProto, helper

FLOAT, INT64, BOOL = TensorProto.FLOAT, TensorProto.INT64, TensorProto.BOOL
value, node = helper.make_tensor_value_info, helper.make_node
GRID = [1, 1, 4, 4]

body = helper.make_graph(
    [node('Identity', ['go'], ['go_on']), node('Sin', ['old'], ['new'])], 'body',
    [value('turn', INT64, []), value('go', BOOL, []), value('old', FLOAT, GRID)],
    [value('go_on', BOOL, []), value('new', FLOAT, GRID)])
graph = helper.make_graph(
    [node('ReduceMax', ['statistics'], ['largest'], keepdims=0), node('Cast', ['largest'], ['any'], to=BOOL),
     node('ReduceMax', ['statistics'], ['errors'], axes=[1]),
     node('Loop', ['', 'any', 'errors'], ['heights'], body=body)], 'stuck',
    [value('statistics', FLOAT, [1, 8, 4, 4])], [value('heights', FLOAT, GRID), value('errors', FLOAT, GRID)])
model = helper.make_model(graph, opset_imports=[helper.make_opsetid('', 13)], ir_version=7)
card = dict(groundspeedFormat=1, columns=4, rows=4, cellSize=10, xMin=-20, yMin=-20, zMin=-5, zMax=5,
            pointsPerPillar=0, intensity=0, threshold=0.1)
helper.set_model_props(model, {key: str(number) for key, number in card.items()})
onnx.save(model, sys.argv[1])
