# Eq. 20 of Gross and Feudel (2006), locked in anti-phase. For equal intensities the phase difference decouples, and
# the Jacobian is their Eq. 33. Only the loss L is left open; the other terms are known.
name: coupled_lasers
description: Two identical lasers, each with an intensity and a gain (Gross and Feudel 2006)
variables: [A1, A2, G1, G2]
processes:
  L1: [A1]     # losses of intensity
  L2: [A2]
  e1: []       # stimulated emission
  e2: []
  r1: []       # spontaneous emission into the mode
  r2: []
  s1: []       # and out of it
  s2: []
  p1: []       # pumping
  p2: []
  kappa: []    # the coupling, times -cos(phase difference)
auxiliaries:
  E1: e1*A1*G1 + r1*G1    # all emission into the mode
  E2: e2*A2*G2 + r2*G2
equations:
  A1: E1 - L1 - kappa*sqrt(A1*A2)
  A2: E2 - L2 - kappa*sqrt(A1*A2)
  G1: p1 - E1 - s1*G1
  G2: p2 - E2 - s2*G2
time_scale: A1
notation:
  {alpha_2: alpha_A2, b: alpha_G1, b_2: alpha_G2, chi: loss_A1_1, chi_2: loss_A2_1, sigma: loss_G1_1,
   sigma_2: loss_G2_1, gamma: share_E1_1, gamma_2: share_E2_1, mu: L1_A1, mu_2: L2_A2}
parameters:
  {b: 0.4, chi: 0.5, sigma: 0.5, gamma: 0.8, mu: 1,
   alpha_2: 1, b_2: b, chi_2: chi, sigma_2: sigma, gamma_2: gamma, mu_2: mu}
meanings:
  b: turnover rate of the gain, relative to that of the intensity
  chi: fraction of the intensity's losses that is not due to the coupling
  sigma: fraction of the gain's losses that goes into the laser mode
  gamma: fraction of that which is stimulated emission
  mu: elasticity of the loss of intensity
ranges: {chi: [0, 1], sigma: [0, 1], mu: [0, 2]}
plausible: {b: "log:0.01:1", gamma: [0, 1]}
axes: {chi: [0, 1], sigma: [0, 1], mu: [0, 2]}
