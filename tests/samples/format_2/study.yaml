# The three results beside this file were made by it.
analyses:
  plane: {stage: continuation, model: bautin.yaml, vary: {a: [-0.2, 0.2], b: [-0.5, 0.5]}, cycles: true, doublings: 1}
  orbit: {stage: simulation, model: bautin.yaml, time: 100, steps: 10}
  portrait: {stage: portrait, model: bautin.yaml, axes: {x: [-1, 1], y: [-1, 1]}, starts: [{x: 0.9}], time: 1}
figures:
  all:
    panels:
      - [{show: plane, regions: [{text: cycles, at: [0.1, 0]}]}, {show: orbit, variable: x}, portrait]
