description: "van Voorn's thesis, Fig. 6.3: bistability over the dilution rate"
analyses:
  low_stress: {stage: continuation, model: toxicant_chemostat, vary: {D: [0.001, 0.5]}, set: {c_r: 1}}
figures:
  vanvoorn_fig6_3:
    labels: {branch_point: TC, fold: T}
    note: Nutrient inflow 150, toxicant inflow 1. The last panel has the toxicant within the bacteria.
    panels:
      - {show: low_stress, variable: R}
      - {show: low_stress, variable: N}
      - {show: low_stress, variable: c_R}
