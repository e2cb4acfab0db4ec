# Its Jacobian is Eq. 19 of Gross and Feudel (2006).
name: dynastic_cycle
description: A society of farmers, bandits and rulers (Gross and Feudel 2006)
note: The paper does not print the values of the fixed parameters. These give the behaviour that it describes.
variables: [X, Y, Z]
processes:
  S: [X]       # the farmers' production
  C: [X, Y]    # crime
  T: [X, Z]    # taxes
  L: [Y, Z]    # law enforcement
  M: [Y]       # the retirement of bandits
  R: [Z]       # and of rulers
  eta: []      # bandits and rulers recruited for each unit of crime
  nu: []
equations:
  X: S - C - T
  Y: eta*C - L - M
  Z: nu*C - R
time_scale: X
notation:
  {alpha_y: alpha_Y, alpha_z: alpha_Z, beta_x: loss_X_1, beta_y: loss_Y_1, s_x: S_X, c_x: C_X, c_y: C_Y,
   t_x: T_X, t_z: T_Z, l_y: L_Y, l_z: L_Z, m_y: M_Y, r_z: R_Z}
parameters:
  {alpha_y: 0.5, alpha_z: 0.2, beta_x: 0.5, beta_y: 0.5, s_x: 0.5, c_x: 0.2, c_y: 1,
   t_x: 0.5, t_z: 0.5, l_y: 0.8, l_z: 1, m_y: 1, r_z: 1}
meanings:
  beta_x: branching parameter for crime in the farmers' losses
  beta_y: fraction of the bandits who are caught
  s_x: availability of land, the elasticity of production
ranges: {beta_x: [0, 1], beta_y: [0, 1], s_x: [0, 1], c_x: [0, 1], l_y: [0, 1]}
axes: {beta_x: [0, 1], beta_y: [0, 1], s_x: [0, 1]}
