# The two results beside this file were made by it.
analyses:
  plane: {stage: continuation, model: leaf.yaml, vary: {p: [0.025, 0.045], a: [-0.205, -0.195]}}
  portrait: {stage: portrait, model: leaf.yaml, vary: {p: [0.025, 0.045]}, at: homoclinic, starts: [{x: 0.9}], time: 1}
figures:
  all:
    panels:
      - [{show: plane, hide: [hopf], regions: [{text: cycles, at: [0.03, -0.2], shade: 0.2}]}, portrait]
