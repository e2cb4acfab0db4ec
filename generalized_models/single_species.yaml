name: single_species
description: One population with reproduction and mortality (Yeakel et al. 2011)
variables: [X]
processes:
  S: [X]    # reproduction
  D: [X]    # mortality
equations:
  X: S - D
notation: {alpha: alpha_X, s_x: S_X, d_x: D_X}
parameters: {alpha: 1, s_x: 0.5, d_x: 1}
meanings: {s_x: elasticity of reproduction, d_x: elasticity of mortality}
ranges: {s_x: [0, 2], d_x: [1, 2]}
axes: {s_x: [0, 2], d_x: [0, 2], alpha: [0.1, 2]}
