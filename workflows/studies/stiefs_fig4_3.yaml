description: "Stiefs's thesis, Fig. 4.3: the regimes of the eco-epidemic model around its double Hopf point"
analyses:
  eco_epidemic_regimes:
    {stage: regime_map, model: eco_epidemic_holling, vary: &plane {g_x: [0.56, 0.63], l_s: [0.44, 0.55]}, grid: 64}
  eco_epidemic_plane: {stage: continuation, model: eco_epidemic_holling, vary: *plane, set: {l_s: 0.5}, doublings: 0}
figures:
  stiefs_fig4_3:
    labels: {double_hopf: DH}
    note: >-
      With these values one Hopf curve is subcritical, and most chaos comes by period doubling, where the thesis has
      tori throughout. The numbers mark the orbits of Fig. 4.4.
    panels:
      - show: eco_epidemic_regimes
        add: eco_epidemic_plane
        hide: [cycle_fold]
        regions:
          - {text: 1, at: [0.596, 0.529]}
          - {text: 2, at: [0.6, 0.545]}
          - {text: 3, at: [0.613, 0.5]}
          - {text: 4, at: [0.594, 0.534]}
          - {text: 5, at: [0.59, 0.468]}
