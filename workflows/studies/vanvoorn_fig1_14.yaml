description: "van Voorn's thesis, Fig. 1.14: the chemostat's regimes over its inflow and its dilution rate"
analyses:
  chemostat_plane: {stage: continuation, model: chemostat, vary: {X_in: [0, 250], D: [0.001, 0.5]}}
figures:
  vanvoorn_fig1_14:
    labels: {branch_point: TC}
    note: >-
      With the parameters of the thesis's Table 1.4, the curves cross D = 0.1 at inflows of 2.67, 37.1 and 121.9.
      Its text has them near 20, 110 and 185.
    panels:
      - show: chemostat_plane
        limits: {D: [0, 0.5]}
        regions:
          - {text: washout, at: [30, 0.47]}
          - {text: prey only, at: [130, 0.3]}
          - {text: "steady\ncoexistence", at: [46, 0.052]}
          - {text: cycles, at: [170, 0.05]}
