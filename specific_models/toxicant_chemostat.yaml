# Eqs. 6.9 to 6.11 and Table 6.2 of van Voorn's thesis. Eq. 6.9b prints D - m for D + m.
# The total toxicant tends to c_r whatever the rest does, so it is held there.
name: toxicant_chemostat
description: Bacteria in a chemostat, whose maintenance rises with a toxicant (van Voorn, ch. 6)
variables: {N: 10, R: 30}
parameters:
  D: 0.1        # dilution rate
  N_r: 150      # nutrient in the inflow
  c_r: 9        # toxicant in the inflow
  mu: 0.5       # greatest growth rate
  I: 1.25       # greatest uptake rate
  k: 8          # half saturation
  m_0: 0.025    # maintenance rate without toxicant
  c_0: 0.1      # internal concentration that has no effect
  c_M: 0.5      # further concentration that doubles maintenance
  BCF: 1        # bioconcentration factor
definitions:
  c_R: BCF*c_r/(1 + BCF*R)
  m: m_0*(1 + max(0, c_R - c_0)/c_M)
equations:
  N: (N_r - N)*D - I*N*R/(k + N)
  R: (mu*N/(k + N) - D - m)*R
domain: [N >= 0, R >= 0]
