description: "van Voorn's thesis, Fig. 6.6: its detail at low dilution rates, where the cycle ends"
analyses:
  high_stress: {stage: continuation, model: toxicant_chemostat, vary: {D: [0, 0.5]}}
figures:
  vanvoorn_fig6_6:
    labels: {branch_point: TC, fold: T, homoclinic: G}
    note: Nutrient inflow 150, toxicant inflow 9. The last panel has the toxicant within the bacteria.
    panels:
      - {show: high_stress, variable: R, limits: {D: [0.004, 0.007]}}
      - {show: high_stress, variable: N, limits: {D: [0.004, 0.007]}}
      - {show: high_stress, variable: c_R, limits: {D: [0.004, 0.007]}}
