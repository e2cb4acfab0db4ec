description: "Yeakel et al. (2011), Fig. 2: the fold of a single species, in specific and in generalized parameters"
analyses:
  sigmoid_growth: {stage: continuation, model: sigmoid_growth, vary: {k: [0.01, 0.6]}}
  sigmoid_growth_mapped: {stage: mapping, of: sigmoid_growth, axes: {s_x: [0, 2], d_x: [0, 2], alpha: [0.5, 1.5]}}
figures:
  yeakel2011_fig2:
    labels: {fold: SN}
    panels:
      - - {show: sigmoid_growth_mapped, colour: s_x}
        - show: sigmoid_growth_mapped
          section: {alpha: 1}
          project: true
          regions: [{text: stable, at: [0.5, 1.6]}, {text: unstable, at: [1.5, 0.4]}]
