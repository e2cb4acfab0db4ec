description: "van Voorn's thesis, Fig. 7.2: its saddle homoclinic orbit at a higher loss rate"
analyses:
  lke_high_loss: {stage: continuation, model: lke, vary: {K: [0, 2]}, set: {D: 0.32}}
  lke_at_loop:
    stage: portrait
    model: lke
    set: {D: 0.32}
    vary: {K: [0, 2]}
    at: homoclinic
    axes: {X: [0, 0.9], Y: [0.2, 0.8]}
    starts: [{X: 0.27, Y: 0.53}]
figures:
  vanvoorn_fig7_2:
    labels: {branch_point: TC, fold: T, switch: A, homoclinic: G, saddle_node_homoclinic: G}
    note: The producer X and the grazer Y are the thesis's X₁ and X₂.
    panels:
      - [{show: lke_high_loss, variable: Y, title: D = 0.32}, {show: lke_at_loop, title: At G}]
