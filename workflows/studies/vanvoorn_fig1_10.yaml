description: "van Voorn's thesis, Fig. 1.10: the food chain's cycles wind towards Shil'nikov's homoclinic orbit"
analyses:
  food_chain_shilnikov:
    stage: continuation
    model: food_chain
    vary: {d1: [0.2, 0.6]}
    set: {d2: 0.01}
    doublings: 0
    connect: false
figures:
  vanvoorn_fig1_10:
    labels: {branch_point: TCe, fold: Te, cycle_fold: Tc, cycle_branch_point: TCc, period_doubling: F, homoclinic: Ge, point_to_cycle: G≠, cycle_to_cycle: Gc, bautin: B, zero_hopf: M}
    note: The running text's d₂ = 0.1 is a misprint for the caption's 0.01.
    panels:
      - - {show: food_chain_shilnikov, period: true, limits: {period: [0, 400]}}
        - {show: food_chain_shilnikov, connection: homoclinic, most: 2, view: [-55, 22]}
