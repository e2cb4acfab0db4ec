description: "van Voorn's thesis, Fig. 4.7: the circuit's homoclinic orbit goes on as a point-to-cycle connection"
analyses:
  circuit_connection_plane:
    stage: connect
    model: circuit
    vary: &plane {nu: [-2, -0.6], beta: [-0.6, 0.7]}
    set: {nu: -1.5, beta: -0.32}
    kinds: point_to_cycle
    saddle_cycles: 1
  circuit_plane: {stage: continuation, model: circuit, vary: *plane, set: {nu: -0.8, beta: 0.6}, doublings: 0, connect: false}
figures:
  vanvoorn_fig4_7:
    note: The homoclinic orbit meets the Hopf curve of its saddle-focus, where the saddle cycle is born.
    panels:
      - {show: circuit_connection_plane, add: circuit_plane, most: 1, hide: [cycle_fold, period_doubling, neutral_saddle, bautin, branch_point]}
