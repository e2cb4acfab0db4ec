description: "van Voorn's thesis, Fig. 5.6: the food chain's primary and secondary homoclinic tangencies"
analyses:
  food_chain_tangencies:
    stage: connect
    model: food_chain
    vary: {d1: [0.16, 0.32], d2: [0.0075, 0.015]}
    saddle_cycles: 1
figures:
  vanvoorn_fig5_6:
    labels: {cycle_fold: Tc, cycle_to_cycle: Thom}
    panels:
      - {show: food_chain_tangencies, hide: [point_to_cycle], limits: {d1: [0.19, 0.32], d2: [0.0085, 0.014]}}
