description: "van Voorn's thesis, Fig. 6.2: the same with a little toxicant"
analyses:
  low_stress_plane: {stage: continuation, model: toxicant_chemostat, vary: {N_r: [0, 200], D: [0.001, 0.5]}, set: {c_r: 1}}
figures:
  vanvoorn_fig6_2:
    labels: {branch_point: TC, fold: T}
    note: The curve without toxicant, which the thesis repeats here, is that of Fig. 6.1.
    panels:
      - show: low_stress_plane
        limits: {D: [0, 0.5]}
        title: Toxicant inflow 1
        regions: [{text: washout, at: [30, 0.47]}, {text: bistable, at: [140, 0.42]}, {text: bacteria persist, at: [110, 0.2]}]
