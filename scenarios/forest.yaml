# A track among trees and bushes, with no wall in view. docs/simulator.md lists every key.
version: 1
seconds: 20

road: { kind: forest, length: 480 }
vehicle: { speed: 3, speedSwing: 0.3 }

sensors:
  roof: { type: velodyne, model: VLP-16, mount: [0.5, 0, 1.2, 0, 0, 0] }
