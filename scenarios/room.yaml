# A robot in a hall. After its first bend it crosses a ramp. docs/simulator.md lists every key.
version: 1
seconds: 30

road:
  kind: room
  length: 80
  slope: 0.15 # of the ramps

vehicle: { speed: 1.2, speedSwing: 0.3 }

sensors:
  top: { type: ouster, layers: 32, rate: 20, mount: [0.2, 0, 0.8, 0, 0, 0] }
