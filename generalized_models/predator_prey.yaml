# Its Jacobian is Eq. 32 of Yeakel et al. (2011), with the prey's turnover as the unit of time.
name: predator_prey
description: A prey and its predator (Yeakel et al. 2011)
variables: [X, Y]
processes:
  S: [X]       # the prey's reproduction
  D: [X]       # and its mortality
  F: [X, Y]    # predation
  M: [Y]       # the predator's mortality
  gamma: []    # conversion efficiency
equations:
  X: S - D - F
  Y: gamma*F - M
time_scale: X
notation: {r: alpha_Y, beta: loss_X_1, s_x: S_X, d_x: D_X, f_x: F_X, f_y: F_Y, m_y: M_Y}
parameters: {r: 0.5, beta: 0.5, s_x: 1, d_x: 2, f_x: 0.5, f_y: 1, m_y: 1}
meanings:
  beta: fraction of the prey's losses that is not due to predation
  s_x: elasticity of the prey's reproduction
  d_x: elasticity of the prey's mortality
  f_x: elasticity of predation to the prey
  f_y: elasticity of predation to the predator
  m_y: elasticity of the predator's mortality
ranges: {r: [0, 1], beta: [0, 1], s_x: [0, 1], d_x: [1, 2], f_x: [0, 2], f_y: [0, 1], m_y: [1, 2]}
axes: {beta: [0, 1], f_x: [0, 1], m_y: [1, 2]}
