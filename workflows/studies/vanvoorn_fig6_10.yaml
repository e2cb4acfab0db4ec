description: "van Voorn's thesis, Fig. 6.10: a toxicant that spares the predator"
analyses:
  immune_predator_plane:
    stage: continuation
    model: toxicant_immune_predator
    vary: {N_r: [0, 200], D: [0, 0.5]}
    # Scans that keep clear of the period doublings at low D, which the thesis does not show.
    set: {N_r: 40, D: 0.1}
figures:
  vanvoorn_fig6_10:
    labels: {branch_point: TC, fold: T, homoclinic: G, heteroclinic: G≠, bautin: B, cycle_branch_point: TCc, zero_hopf: M}
    note: Toxicant inflow 9.
    panels:
      - {show: immune_predator_plane, hide: [cycle_fold, neutral_saddle, bautin, homoclinic]}
      - {show: immune_predator_plane, hide: [cycle_fold, neutral_saddle], limits: {D: [0, 0.04]}}
