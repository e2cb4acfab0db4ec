# `genbif run study.yaml` computes what is out of date.
analyses:
  diagram: {stage: continuation, model: model.yaml, vary: {K: [1, 30]}}
  orbit: {stage: simulation, model: model.yaml, set: {K: 25}, time: 500}
  combined: {stage: mapping, of: diagram}
figures:
  diagram: {panels: [[{show: diagram, variable: X}, {show: orbit}]]}
  combined: {show: combined}
