description: "Stiefs's thesis, Fig. 3.8: the LKE model over its carrying capacity"
analyses:
  lke: {stage: continuation, model: lke, vary: {K: [0, 2]}}
figures:
  stiefs_fig3_8:
    labels: {branch_point: TC, fold: T, switch: A, homoclinic: G, saddle_node_homoclinic: G}
    panels:
      - {show: lke, variable: Y, title: D = 0.25}
