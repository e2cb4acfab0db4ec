# The two results beside this file were made by it.
backend: pydstool
analyses:
  plane: {stage: continuation, model: quintic.yaml, vary: {a: [-0.3, 0.3], b: [-1, 1]}, cycles: false}
  compared:
    stage: comparison
    model: quintic.yaml
    vary: {a: [-0.3, 0.3], b: [-1, 1]}
    cycles: false
    backends: [native, auto, pydstool]
figures:
  all:
    panels:
      - [plane, compared]
