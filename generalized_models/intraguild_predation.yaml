# Values and ranges from Table 1 of Yeakel et al. (2011). The paper's Eq. 38 has the wrong sign before g_x, and its
# Eq. 43 should read g_y = k_t*t_y - t_y. The Jacobian that is derived from this structure has neither slip.
name: intraguild_predation
description: A resource, its consumer, and an omnivore that eats both (Yeakel et al. 2011)
variables: [X, Y, Z]
processes:
  S: [X]       # the resource's production
  D: [X]       # and its competition
  F: [X, Y]    # consumption by the consumer
  K: [T, Z]    # predation by the omnivore
  M: [Y]       # mortalities
  N: [Z]
  A: []        # the omnivore's preferences
  B: []
  gamma: []    # conversion efficiencies
  eta: []
auxiliaries:
  T: A*X + B*Y        # the omnivore's food
  P: F + A*X*K/T      # all consumption of the resource
equations:
  X: S - D - P
  Y: gamma*F - B*Y*K/T - M
  Z: eta*K - N
time_scale: X
notation:
  r: alpha_Y
  alpha_z: alpha_Z
  delta: loss_X_1
  beta_x: share_P_1
  beta_y: loss_Y_1
  t_x: share_T_1
  s_x: S_X
  d_x: D_X
  f_x: F_X
  f_y: F_Y
  k_t: K_T
  k_z: K_Z
  m_y: M_Y
  m_z: N_Z
parameters:
  {r: 0.5, alpha_z: r^2, delta: 0.5, beta_x: 0.5, beta_y: 0.5, t_x: 0.5,
   s_x: 1, d_x: 2, f_x: 0.5, f_y: 1, k_t: 0.5, k_z: 1, m_y: 1, m_z: 1}
meanings:
  delta: branching parameter for competition in the resource's losses
  beta_x: branching parameter for the consumer in the consumption of the resource
  beta_y: branching parameter for predation in the consumer's losses
  t_x: branching parameter for the resource in the omnivore's diet
  f_x: elasticity of consumption to the resource
  k_t: elasticity of the omnivore's predation to its food
ranges: {r: [0, 1], delta: [0, 1], beta_x: [0, 1], beta_y: [0, 1], f_x: [0, 1], k_t: [0, 1], t_x: [0, 1]}
axes: {delta: [0, 1], beta_y: [0, 1], k_t: [0, 1]}
