description: "van Voorn's thesis, Fig. 5.3: the food chain's chaos ends at homoclinic tangencies"
analyses:
  food_chain_orbits_d1: {stage: orbit_diagram, model: food_chain, vary: {d1: [0.2, 0.32]}, doublings: 0}
  food_chain_connections: {stage: connect, model: food_chain, vary: {d1: [0.2, 0.32]}, saddle_cycles: 1, at: [0.22, 0.2785]}
figures:
  vanvoorn_fig5_3:
    labels: {cycle_fold: Tc, period_doubling: F, cycle_to_cycle: Thom}
    panels:
      - show: food_chain_orbits_d1
        add: food_chain_connections
        title: d₂ = 0.0125
        statistic: minima
        limits: {x3: [9, 12.8]}
        hide: [point_to_cycle]
