description: "van Voorn's thesis, Fig. 5.5: the food chain's homoclinic orbits against time"
analyses:
  food_chain_connections: {stage: connect, model: food_chain, vary: {d1: [0.2, 0.32]}, saddle_cycles: 1, at: [0.22, 0.2785]}
figures:
  vanvoorn_fig5_5:
    note: The thesis gives 0.2809078 for both tangencies of the upper panel. Here they are 5·10⁻⁶ apart.
    panels:
      - {show: food_chain_connections, connection: cycle_to_cycle, at: 0.28091, variable: x3}
      - {show: food_chain_connections, connection: cycle_to_cycle, at: 0.2785, variable: x3}
