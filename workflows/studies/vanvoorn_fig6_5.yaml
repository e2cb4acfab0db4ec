description: "van Voorn's thesis, Fig. 6.5: the same over the dilution rate"
analyses:
  high_stress: {stage: continuation, model: toxicant_chemostat, vary: {D: [0, 0.5]}}
figures:
  vanvoorn_fig6_5:
    labels: {branch_point: TC, fold: T, homoclinic: G}
    note: Nutrient inflow 150, toxicant inflow 9. The last panel has the toxicant within the bacteria.
    panels:
      - {show: high_stress, variable: R}
      - {show: high_stress, variable: N}
      - {show: high_stress, variable: c_R}
