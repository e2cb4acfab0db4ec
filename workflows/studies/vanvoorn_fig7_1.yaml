description: "van Voorn's thesis, Fig. 7.1: the saddle-node homoclinic orbit of the LKE model"
analyses:
  lke: {stage: continuation, model: lke, vary: {K: [0, 2]}}
  lke_at_fold:
    stage: portrait
    model: lke
    vary: {K: [0, 2]}
    at: saddle_node_homoclinic
    axes: {X: [0, 1], Y: [0.2, 0.8]}
    starts: [{X: 0.2, Y: 0.55}]
figures:
  vanvoorn_fig7_1:
    labels: {branch_point: TC, fold: T, switch: A, homoclinic: G, saddle_node_homoclinic: G}
    note: The producer X and the grazer Y are the thesis's X₁ and X₂.
    panels:
      - [{show: lke, variable: Y, title: D = 0.25}, {show: lke_at_fold, title: At G}]
