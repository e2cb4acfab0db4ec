description: "Yeakel et al. (2011), Fig. 4: which parameters stabilize intraguild predation"
analyses:
  intraguild_predation: {stage: sampling, model: intraguild_predation, samples: 1e8, pairs: []}
figures:
  yeakel2011_fig4:
    note: The Jacobian is derived from the model's structure, which corrects the paper's Eqs. 38 and 43.
    panels:
      - [{show: intraguild_predation, statistic: correlations}]
