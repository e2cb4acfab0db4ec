description: "Stiefs's thesis, Fig. 3.13: the smooth analogue over carbon and phosphorus"
analyses:
  smooth_analogue_plane: {stage: continuation, model: smooth_analogue, vary: {C: [0, 2.2], P: [0.005, 0.04]}}
figures:
  stiefs_fig3_13:
    labels: {branch_point: TC, fold: T, bogdanov_takens: TB, cusp: N, homoclinic: G, saddle_node_homoclinic: G}
    panels:
      - - {show: smooth_analogue_plane, title: D = 0.25}
        - {show: smooth_analogue_plane, title: Detail, limits: {C: [0.65, 1.25], P: [0.021, 0.0255]}}
