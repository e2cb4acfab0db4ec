description: "Stiefs et al. (2010), Fig. B1: the LKE model and its smooth analogue in one and two parameters"
analyses:
  lke: {stage: continuation, model: lke, vary: {K: [0, 2]}}
  smooth_analogue_low_loss: {stage: continuation, model: smooth_analogue, vary: {C: [0, 2.2]}}
  lke_plane: {stage: continuation, model: lke, vary: {K: [0, 2], P: [0.005, 0.04]}}
  smooth_analogue_plane: {stage: continuation, model: smooth_analogue, vary: {C: [0, 2.2], P: [0.005, 0.04]}}
figures:
  stiefs2010_figB1:
    labels: {branch_point: TC, switch: T, homoclinic: G, saddle_node_homoclinic: G, bogdanov_takens: TB}
    note: D = 0.25. The upper panels run along P = 0.025 in the lower ones.
    panels:
      - - {show: lke, variable: Y, title: (A) LKE}
        - {show: smooth_analogue_low_loss, variable: Y, title: (B) Smooth analogue}
      - [{show: lke_plane, title: (C)}, {show: smooth_analogue_plane, title: (D)}]
