description: "van Voorn's thesis, Fig. 4.8: a point-to-cycle connection of the food chain"
analyses:
  food_chain_connections: {stage: connect, model: food_chain, vary: {d1: [0.2, 0.32]}, saddle_cycles: 1, at: [0.22, 0.2785]}
figures:
  vanvoorn_fig4_8:
    note: d₂ = 0.0125. Of the two connections at this value, this is the shorter.
    panels:
      - {show: food_chain_connections, connection: point_to_cycle, at: 0.25, most: 1, variables: [x2, x3]}
