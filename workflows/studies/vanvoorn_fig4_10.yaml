description: "van Voorn's thesis, Fig. 4.10: where the food chain has point-to-cycle connections"
analyses:
  food_chain_tangencies:
    stage: connect
    model: food_chain
    vary: {d1: [0.16, 0.32], d2: [0.0075, 0.015]}
    saddle_cycles: 1
figures:
  vanvoorn_fig4_10:
    labels: {cycle_fold: Tc, point_to_cycle: Thet}
    panels:
      - {show: food_chain_tangencies, hide: [cycle_to_cycle], regions: [{text: connections, at: [0.245, 0.0115], shade: 0.1}]}
