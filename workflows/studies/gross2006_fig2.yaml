description: "Gross and Feudel (2006), Fig. 2: two views of the bifurcations of coupled lasers"
analyses:
  coupled_lasers: {stage: surface, model: coupled_lasers}
figures:
  gross2006_fig2:
    labels: {bogdanov_takens: TB, zero_hopf: GG, double_hopf: DH, triple_zero: Q}
    note: >-
      The steady state is stable at large χ and μ. All lines meet at the point Q, where all four eigenvalues are zero.
      The paper's text gives neither b nor γ, nor the ranges.
    panels:
      - [{show: coupled_lasers, view: [35, 22]}, {show: coupled_lasers, view: [215, 22]}]
