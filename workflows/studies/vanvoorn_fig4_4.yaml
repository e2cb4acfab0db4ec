description: "van Voorn's thesis, Fig. 4.4: the Lorenz system's point-to-cycle connection against time"
analyses:
  lorenz_connection: {stage: connect, model: lorenz, vary: {r: [15, 30]}, kinds: point_to_cycle, saddle_cycles: 1}
figures:
  vanvoorn_fig4_4:
    note: The thesis shows two cuts of this orbit, in scaled time. Here its length follows from the accuracy.
    panels:
      - [{show: lorenz_connection, connection: 1, variable: x}, {show: lorenz_connection, connection: 1, variable: z}]
