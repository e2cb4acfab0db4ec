description: "Stiefs et al. (2010), Fig. 4: Diehl's model over the depth of the mixed layer, with chosen parameters"
analyses:
  diehl: {stage: continuation, model: diehl, vary: {z: [0.1, 50]}}
  diehl_mapped: {stage: mapping, of: diehl}
figures:
  stiefs2010_fig4:
    labels: {branch_point: TC, switch: T}
    panels:
      - [{show: diehl, variable: X, limits: {X: [-70, 450]}}, {show: diehl, variable: Y}]
      - [{show: diehl_mapped, view: [55, 25]}, {show: diehl_mapped, view: [125, 25]}]
