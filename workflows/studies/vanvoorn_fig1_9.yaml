description: "van Voorn's thesis, Fig. 1.9: the food chain over the top predator's death rate, and its chaos"
analyses:
  food_chain_d2: {stage: continuation, model: food_chain, vary: {d2: [0.001, 0.022]}, doublings: 0}
  food_chain_orbits_d2: {stage: orbit_diagram, model: food_chain, vary: {d2: [0.0075, 0.016]}, doublings: 0}
figures:
  vanvoorn_fig1_9:
    labels: {branch_point: TCe, fold: Te, cycle_fold: Tc, cycle_branch_point: TCc, period_doubling: F, homoclinic: Ge, point_to_cycle: G≠, cycle_to_cycle: Gc, bautin: B, zero_hopf: M}
    panels:
      - {show: food_chain_d2, variable: x3, title: d₁ = 0.25, hide: [point_to_cycle, cycle_to_cycle]}
      - {show: food_chain_orbits_d2, add: food_chain_d2, statistic: minima, limits: {x3: [7, 12.8]}, hide: [point_to_cycle]}
