# Its Jacobian is Eq. 2.24 of van Voorn's thesis, where n = 1 - m.
name: predator_interference
description: Logistic prey, and a functional response that depends on the predator too (van Voorn, ch. 2)
variables: [X1, X2]
processes:
  G: [X1, X2]    # functional response
  r: []          # the prey's growth rate
  K: []          # carrying capacity
  kappa: []      # yield
  R: []          # the predator's mortality
equations:
  X1: r*X1 - r*X1^2/K - G*X2
  X2: kappa*G*X2 - R*X2
notation: {alpha_1: alpha_X1, alpha_2: alpha_X2, m: loss_X1_1, gamma_1: G_X1, gamma_2: G_X2}
parameters: {alpha_1: 0.5, alpha_2: 0.08, m: 0.5, gamma_1: 0.6, gamma_2: 0}
meanings:
  m: branching parameter for competition in the prey's losses, X1/K
  gamma_1: sensitivity of the functional response to the prey
  gamma_2: sensitivity of the functional response to the predator
ranges: {alpha_2: [0, 0.2], m: [0, 1], gamma_1: [0, 1], gamma_2: [-1, 0]}
axes: {m: [0, 1], alpha_2: [0, 0.2], gamma_2: [-1, 0]}
