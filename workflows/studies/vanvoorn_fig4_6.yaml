description: "van Voorn's thesis, Fig. 4.6: a point-to-cycle connection of the electronic circuit"
analyses:
  circuit_connection:
    stage: connect
    model: circuit
    vary: {nu: [-1.6, -1.4]}
    set: {beta: -0.32}
    kinds: point_to_cycle
    saddle_cycles: 1
figures:
  vanvoorn_fig4_6:
    note: β = −0.32. The origin is a repeller here, and the orbit leaves it along its fastest direction.
    panels:
      - {show: circuit_connection, connection: point_to_cycle, most: 1, variables: [x1, x2]}
