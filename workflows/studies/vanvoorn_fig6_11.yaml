description: "van Voorn's thesis, Fig. 6.11: its cycle ends on a heteroclinic loop"
analyses:
  immune_predator: {stage: continuation, model: toxicant_immune_predator, vary: {D: [0.02, 0.5]}}
figures:
  vanvoorn_fig6_11:
    labels: {branch_point: TC, fold: T, heteroclinic: G≠}
    note: Nutrient inflow 150, toxicant inflow 9. Below D = 0.02 lie the points of Fig. 6.6, and period doublings.
    panels:
      - {show: immune_predator, variable: P}
      - {show: immune_predator, variable: R}
      - {show: immune_predator, variable: N}
