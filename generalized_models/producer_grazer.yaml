# Stiefs et al. (2010). Its appendix gives the Hopf condition as gamma = sigma_x - r*eta_y;
# the Jacobian gives gamma = sigma_x + r*eta_y.
name: producer_grazer
description: A producer and a grazer whose conversion efficiency may vary (Stiefs et al. 2010)
variables: [X, Y]
processes:
  S: [X, Y]    # primary production
  F: [X]       # functional response
  E: [X, Y]    # conversion efficiency
  D: []        # the grazer's death rate
equations:
  X: S - F*Y
  Y: E*F*Y - D*Y
time_scale: X
notation:
  r: alpha_Y
  gamma: F_X
  sigma_x: S_X
  sigma_y: S_Y
  eta_x: E_X
  eta_y: E_Y
  c_x: (1 - sigma_x)/(2 - sigma_x)
  c_y: -sigma_y/(1 - sigma_y)
  n_x: 1/(1 - eta_x)
  n_y: 1/(1 - eta_y)
parameters: {r: 0.3, gamma: 1, c_x: 0.5, c_y: 0, n_x: 1, n_y: n_x}
meanings:
  c_x: competition among producers
  c_y: competition with the grazer
  n_x: food quality, as the producer's density changes it
  n_y: food quality, as the grazer's density changes it
ranges: {gamma: [0, 2], c_x: [0, 1], n_x: [0, 1]}
plausible: {r: [0, 1], c_y: [0, 1], n_y: [0, 1]}
axes: {n_x: [0, 1], c_x: [0, 1], gamma: [0, 1.2]}
