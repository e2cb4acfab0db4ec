# Eq. 6.21 and Table 6.2 of van Voorn's thesis. The total toxicant is held at c_r, its limit.
name: toxicant_immune_predator
description: Bacteria and ciliates in a chemostat, where a toxicant affects the bacteria alone (van Voorn, ch. 6)
variables: {N: 10, R: 5, P: 10}
parameters:
  D: 0.02       # dilution rate
  N_r: 150      # nutrient in the inflow
  c_r: 9        # toxicant in the inflow
  mu_R: 0.5     # the prey's greatest growth rate
  I_R: 1.25     # the prey's greatest uptake rate
  k_R: 8        # the prey's half saturation
  m_R0: 0.025   # the prey's maintenance rate without toxicant
  mu_P: 0.2     # the same four for the predator
  I_P: 0.333
  k_P: 9
  m_P0: 0.01
  c_0: 0.1      # internal concentration that has no effect
  c_M: 0.5      # further concentration that doubles maintenance
  BCF_R: 1      # bioconcentration factor
definitions:
  c_W: c_r/(1 + BCF_R*R)    # toxicant in the water
  m_R: m_R0*(1 + max(0, BCF_R*c_W - c_0)/c_M)
equations:
  N: (N_r - N)*D - I_R*N*R/(k_R + N)
  R: (mu_R*N/(k_R + N) - D - m_R)*R - I_P*R*P/(k_P + R)
  P: (mu_P*R/(k_P + R) - D - m_P0)*P
domain: [N >= 0, R >= 0, P >= 0]
