description: "van Voorn's thesis, Fig. 1.8: the paradox of enrichment in the Rosenzweig–MacArthur model"
analyses:
  enrichment: {stage: continuation, model: rosenzweig_macarthur, vary: {K: [0.1, 35]}}
figures:
  vanvoorn_fig1_8:
    labels: {branch_point: TC}
    note: The prey X and the predator Y are the thesis's X₁ and X₂.
    panels:
      - [{show: enrichment, variable: X, limits: {K: [0, 35]}}, {show: enrichment, variable: Y, limits: {K: [0, 35]}}]
