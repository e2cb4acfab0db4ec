description: "van Voorn's thesis, Fig. 1.13: prey, predator and cycles appear in the chemostat as its inflow rises"
analyses:
  chemostat: {stage: continuation, model: chemostat, vary: {X_in: [0, 200]}}
figures:
  vanvoorn_fig1_13:
    labels: {branch_point: TC}
    note: >-
      D = 0.1. The parameters of the thesis's Table 1.4 put the three points at inflows of 2.67, 37.1 and 121.9.
      Its text has them near 20, 110 and 185.
    panels:
      - [{show: chemostat, variable: X0}, {show: chemostat, variable: X1}, {show: chemostat, variable: X2}]
