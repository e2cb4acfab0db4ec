# Stiefs's thesis, Eq. 4.3. Its Jacobian is that of Eq. 4.4. Like the thesis it takes the turnover rates of the infected
# and the recovered as independent, so each has a constant of its own.
name: eco_epidemic
description: A prey, and a predator that is susceptible to a disease, infected or recovered (Stiefs 2009)
note: The thesis gives no value for f_beta; it is 0.05 here.
variables: [X, YS, YI, YR]
processes:
  G: [X]         # functional response
  L: [YS, YI]    # incidence
  S: []          # the prey's growth rate
  MX: []         # and its competition
  E: []          # conversion efficiency
  alpha: []      # the relative predation of the infected
  beta: []       # and their relative fertility
  MY: []         # the death rate of the susceptible
  MI: []         # the rates at which the infected and the recovered leave their classes, alive or dead
  MR: []
  gamma: []      # recovery
  delta: []      # loss of immunity
auxiliaries:
  H: YS + YR               # the healthy
  P: alpha*YI + H          # those that hunt
  B: alpha*beta*YI + H     # those that breed
equations:
  X: S*X - MX*X^2 - G*P
  YS: E*G*B + delta*YR - MY*YS - L
  YI: L - MI*YI
  YR: gamma*YI - MR*YR
notation:
  {g_x: G_X, l_s: L_YS, l_i: L_YI, a_x: alpha_X, a_s: alpha_YS, a_i: alpha_YI, a_r: alpha_YR, f_alpha: share_P_1,
   f_beta: share_B_1, b: share_H_1, e_s: gain_YS_1, m_x: loss_X_1, m_y: loss_YS_1}
parameters:
  {g_x: 0.6, l_s: 0.5, l_i: 1, a_x: 1, a_s: 0.4, a_i: 0.9, a_r: 0.25, f_alpha: 0.05, f_beta: 0.05, b: 0.5, e_s: 0.98,
   m_x: 0.1, m_y: 0.1}
meanings:
  g_x: elasticity of the functional response to the prey
  l_s: elasticity of the incidence to the susceptible
  l_i: elasticity of the incidence to the infected
  f_alpha: branching parameter for the infected in the predation
  f_beta: branching parameter for the infected in the births
  b: fraction of the susceptible among the healthy
  e_s: branching parameter for births in the gains of the susceptible
  m_x: branching parameter for competition in the prey's losses
  m_y: branching parameter for natural death in the losses of the susceptible
axes: {g_x: [0, 1], l_s: [0, 1], l_i: [0.9, 1.1]}
