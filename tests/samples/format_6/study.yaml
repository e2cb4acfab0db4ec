analyses:
  sample: {stage: sampling, model: class.yaml, samples: 1e5, seed: 1, bins: 4, pairs: [S_T, alpha_X], jobs: 2}
  sweep:
    stage: sweep
    over: {gamma: "0.5:1.5:3"}
    each: {stage: sampling, model: web.yaml, samples: 1000}
  generalization: {stage: generalization, model: sigmoid_growth}
  elasticity: {stage: elasticity, model: sigmoid_growth, process: S, vary: {X: [0, 2]}}
figures:
  all:
    panels: [[{show: sample, statistic: leading}, sweep], [generalization, {show: elasticity, statistic: elasticity}]]
