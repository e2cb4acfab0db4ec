description: "Stiefs's thesis, Fig. 3.10: the smooth analogue over its total carbon"
analyses:
  smooth_analogue_low_loss: {stage: continuation, model: smooth_analogue, vary: {C: [0, 2.2]}}
figures:
  stiefs_fig3_10:
    labels: {branch_point: TC, fold: T, switch: A, homoclinic: G, saddle_node_homoclinic: G}
    panels:
      - {show: smooth_analogue_low_loss, variable: Y, title: D = 0.25}
