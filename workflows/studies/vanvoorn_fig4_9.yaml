description: "van Voorn's thesis, Fig. 4.9: the food chain's point-to-cycle connection at several death rates"
analyses:
  food_chain_connections: {stage: connect, model: food_chain, vary: {d1: [0.2, 0.32]}, saddle_cycles: 1, at: [0.22, 0.2785]}
figures:
  vanvoorn_fig4_9:
    note: d₂ = 0.0125. The last value is that of the tangency.
    panels:
      - {show: food_chain_connections, connection: point_to_cycle, at: [0.22, 0.25, 0.28091], most: 1, variables: [x2, x3]}
