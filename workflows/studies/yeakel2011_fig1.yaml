description: "Yeakel et al. (2011), Fig. 1: a Holling type III function and its elasticity"
analyses:
  holling_elasticity: {stage: elasticity, model: sigmoid_growth, set: {k: 1}, process: S, vary: {X: [0, 5]}}
figures:
  yeakel2011_fig1:
    note: S = X²/(k² + X²) with k = 1, so that X is the paper's χ.
    panels:
      - [{show: holling_elasticity, statistic: value}, {show: holling_elasticity, statistic: elasticity}]
