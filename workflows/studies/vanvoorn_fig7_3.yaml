description: "van Voorn's thesis, Fig. 7.3: both models over enrichment and the grazer's loss rate"
analyses:
  lke_loss_plane: {stage: continuation, model: lke, vary: {K: [0, 2], D: [0.1, 0.55]}}
  smooth_analogue_loss_plane: {stage: continuation, model: smooth_analogue, vary: {C: [0, 2], D: [0.1, 0.55]}}
figures:
  vanvoorn_fig7_3:
    labels: {branch_point: TC, fold: T, switch: A, homoclinic: G, saddle_node_homoclinic: G, noncentral_homoclinic: N}
    panels:
      - - {show: lke_loss_plane, title: LKE}
        - {show: lke_loss_plane, title: Detail, limits: {K: [0.7, 1.1], D: [0.24, 0.37]}}
      - - {show: smooth_analogue_loss_plane, title: Smooth analogue}
        - {show: smooth_analogue_loss_plane, title: Detail, limits: {C: [0.75, 1.15], D: [0.245, 0.3]}}
