description: "Stiefs's thesis, Fig. 4.1: the generalized predator–prey model without a disease"
analyses:
  predator_prey:
    stage: surface
    # Eq. 4.1, normalized, with the prey's turnover as the unit of time.
    model:
      name: predator_prey
      parameters: {g_x: 1, a_y: 0.5, m_x: 0.1}
      jacobian:
        - [1 - 2*m_x - (1 - m_x)*g_x, -(1 - m_x)]
        - [a_y*g_x, 0]
    vary: {m_x: [-0.2, 1.2], a_y: [0.01, 1], g_x: [-0.4, 1.4]}
figures:
  stiefs_fig4_1:
    labels: {bogdanov_takens: TB}
    note: >-
      The steady state is stable above the Hopf surface, between the two fold surfaces. The thesis's text gives no
      ranges for the axes.
    panels:
      - [{show: predator_prey, view: [-65, 20]}, {show: predator_prey, section: {a_y: 0.4}}]
