description: "Stiefs's thesis, Fig. 3.11: the smooth analogue at a higher loss rate"
analyses:
  smooth_analogue: {stage: continuation, model: smooth_analogue, vary: {C: [0, 2]}, set: {D: 0.27}}
figures:
  stiefs_fig3_11:
    labels: {branch_point: TC, fold: T, switch: A, homoclinic: G, saddle_node_homoclinic: G}
    panels:
      - {show: smooth_analogue, variable: Y, title: D = 0.27}
