description: "van Voorn's thesis, Fig. 6.1: bacteria in a chemostat without toxicant"
analyses:
  unstressed_plane: {stage: continuation, model: toxicant_chemostat, vary: {N_r: [0, 200], D: [0, 0.5]}, set: {c_r: 0}}
figures:
  vanvoorn_fig6_1:
    labels: {branch_point: TC}
    panels:
      - show: unstressed_plane
        regions: [{text: washout, at: [40, 0.47]}, {text: bacteria persist, at: [110, 0.22]}]
