description: "van Voorn's thesis, Fig. 7.4: the chaotic attractors of the Letellier–Aziz-Alaoui chain"
analyses:
  letellier_orbits_a:
    {stage: orbit_diagram, model: letellier_aziz_alaoui, vary: {a1: [1.2, 2.3]}, set: {c0: 0.032}, values: 800, doublings: 0}
  letellier_orbits_b:
    {stage: orbit_diagram, model: letellier_aziz_alaoui, vary: {a1: [1.2, 2.3]}, set: {c0: 0.038}, values: 800, doublings: 0}
  letellier_orbits_c:
    {stage: orbit_diagram, model: letellier_aziz_alaoui, vary: {a1: [1.2, 2.3]}, set: {c0: 0.041}, values: 800, doublings: 0}
figures:
  vanvoorn_fig7_4:
    labels: {cycle_fold: Tc, period_doubling: F, homoclinic: Ge, cycle_to_cycle: Gc}
    panels:
      - {show: letellier_orbits_a, title: c₀ = 0.032, statistic: minima, limits: {X3: [3, 18]}}
      - {show: letellier_orbits_b, title: c₀ = 0.038, statistic: minima, limits: {X3: [2, 12]}}
      - {show: letellier_orbits_c, title: c₀ = 0.041, statistic: minima, limits: {X3: [2, 12]}}
