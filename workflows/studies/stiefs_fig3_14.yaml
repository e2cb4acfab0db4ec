description: "Stiefs's thesis, Fig. 3.14: the smooth model that conserves carbon"
analyses:
  mass_balance_plane: {stage: continuation, model: smooth_mass_balance, vary: {C: [0, 3], P: [0.005, 0.04]}}
figures:
  stiefs_fig3_14:
    labels: {branch_point: TC, fold: T, bogdanov_takens: TB, cusp: N, homoclinic: G, saddle_node_homoclinic: G}
    panels:
      - - {show: mass_balance_plane, title: D = 0.25}
        - {show: mass_balance_plane, title: Detail, limits: {C: [0.9, 1.8], P: [0.016, 0.023]}}
