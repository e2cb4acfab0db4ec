description: "van Voorn's thesis, Fig. 6.9: a toxicant that affects both prey and predator"
analyses:
  stressed_chain_plane: {stage: continuation, model: toxicant_food_chain, vary: {N_r: [0, 200], D: [0, 0.5]}}
figures:
  vanvoorn_fig6_9:
    labels: {branch_point: TC, fold: T, homoclinic: G, bautin: B}
    note: Toxicant inflow 9.
    panels:
      - {show: stressed_chain_plane, hide: [cycle_fold, neutral_saddle, bautin, homoclinic]}
      - {show: stressed_chain_plane, hide: [cycle_fold, neutral_saddle], limits: {D: [0, 0.04]}}
