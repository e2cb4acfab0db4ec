description: "Stiefs's thesis, Fig. 4.2: the Whitney umbrella of the generalized eco-epidemic model"
analyses:
  eco_epidemic:
    stage: surface
    model: eco_epidemic
    vary: {g_x: [0, 1], l_s: [0, 1], l_i: [0.9, 1.1]}
figures:
  stiefs_fig4_2:
    page: eco_epidemic
    labels: {bogdanov_takens: TB, zero_hopf: GG, double_hopf: DH, resonant_double_hopf: "1:1 DH", triple_zero: TP}
    note: The thesis's text gives no ranges for the axes. The slices are not in the thesis.
    panels:
      - [{show: eco_epidemic, view: [125, 30]}, {show: eco_epidemic, view: [35, 25]}]
      - [{show: eco_epidemic, section: {l_i: 1}}, {show: eco_epidemic, section: {l_i: 1.08}}]
