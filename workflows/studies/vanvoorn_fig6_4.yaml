description: "van Voorn's thesis, Fig. 6.4: bacteria under much toxicant, with both Bogdanov–Takens points"
analyses:
  high_stress_plane: {stage: continuation, model: toxicant_chemostat, vary: {N_r: [0, 200], D: [0, 0.5]}}
figures:
  vanvoorn_fig6_4:
    labels: {branch_point: TC, fold: T, homoclinic: G, bautin: B}
    note: Toxicant inflow 9. The curve of cycle folds from B is not in the thesis. The last panel leaves out the fold curve.
    panels:
      - - {show: high_stress_plane, hide: [cycle_fold, neutral_saddle]}
        - {show: high_stress_plane, limits: {N_r: [20, 45], D: [0.02, 0.08]}}
      - - {show: high_stress_plane, limits: {N_r: [120, 160], D: [0, 0.008]}}
        - {show: high_stress_plane, limits: {N_r: [127.947, 127.95], D: [0.00057, 0.000595]}, hide: [fold]}
