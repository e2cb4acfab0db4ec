description: "van Voorn's thesis, Fig. 1.7: nullclines and orbits of the Rosenzweig–MacArthur model"
analyses:
  enrichment_at_rest:
    stage: portrait
    model: rosenzweig_macarthur
    set: {K: 15}
    axes: {X: [0, 17], Y: [0, 14]}
    starts: [{X: 16, Y: 10}, {X: 1, Y: 6}, {X: 3, Y: 2}]
  enrichment_cycling:
    stage: portrait
    model: rosenzweig_macarthur
    set: {K: 25}
    axes: {X: [0, 28], Y: [0, 20]}
    starts: [{X: 8, Y: 11}, {X: 26, Y: 12}]
figures:
  vanvoorn_fig1_7:
    note: The prey X and the predator Y are the thesis's X₁ and X₂.
    panels:
      - [{show: enrichment_at_rest, title: K = 15}, {show: enrichment_cycling, title: K = 25}]
