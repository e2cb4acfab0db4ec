description: "van Voorn's thesis, Fig. 1.12: the chemostat in time, on each side of its Hopf point"
analyses:
  chemostat_settling: {stage: simulation, model: chemostat, set: {X_in: 115, X1: 20, X2: 2}, time: 600, steps: 1200}
  chemostat_cycling: {stage: simulation, model: chemostat, set: {X_in: 187, X1: 20, X2: 2}, time: 600, steps: 1200}
figures:
  vanvoorn_fig1_12:
    note: >-
      D = 0.1. The thesis's upper panel has an inflow of 125. With the parameters of its Table 1.4 that is beyond the
      Hopf point, which lies at 121.9, so 115 is shown. The starting state is ours.
    panels:
      - [{show: chemostat_settling, title: Inflow 115}]
      - [{show: chemostat_cycling, title: Inflow 187}]
