description: "van Voorn's thesis, Fig. 4.5: the Lorenz system's point-to-cycle connection in two parameters"
analyses:
  lorenz_connection_plane:
    stage: connect
    model: lorenz
    vary: {r: [15, 80], sigma: [2, 50]}
    kinds: point_to_cycle
    saddle_cycles: 1
figures:
  vanvoorn_fig4_5:
    panels:
      - {show: lorenz_connection_plane, title: b = 8/3}
