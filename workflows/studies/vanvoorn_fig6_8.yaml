description: "van Voorn's thesis, Fig. 6.8: the same under enrichment"
analyses:
  unstressed_chain: {stage: continuation, model: toxicant_immune_predator, vary: {N_r: [0, 100]}, set: {c_r: 0}}
figures:
  vanvoorn_fig6_8:
    labels: {branch_point: TC}
    note: D = 0.02. The thesis shows only the stable states.
    panels:
      - {show: unstressed_chain, variable: P}
      - {show: unstressed_chain, variable: R}
      - {show: unstressed_chain, variable: N}
