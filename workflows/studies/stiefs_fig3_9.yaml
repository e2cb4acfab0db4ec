description: "Stiefs's thesis, Fig. 3.9: the LKE model over carrying capacity and phosphorus"
analyses:
  lke_high_loss_plane: {stage: continuation, model: lke, vary: {K: [0, 2], P: [0.005, 0.04]}, set: {D: 0.32}}
figures:
  stiefs_fig3_9:
    labels: {branch_point: TC, fold: T, switch: A, homoclinic: G, saddle_node_homoclinic: G}
    panels:
      - {show: lke_high_loss_plane, title: D = 0.32}
