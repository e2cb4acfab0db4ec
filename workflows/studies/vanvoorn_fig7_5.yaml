description: "van Voorn's thesis, Fig. 7.5: next-minimum maps at the crises of the Letellier–Aziz-Alaoui chain"
analyses:
  letellier_map_a: {stage: return_map, model: letellier_aziz_alaoui, minima: X3, set: {a1: 1.8913, X1: 25, X2: 8, X3: 50}}
  letellier_map_b: {stage: return_map, model: letellier_aziz_alaoui, minima: X3, set: {a1: 1.95881}}
  letellier_map_c: {stage: return_map, model: letellier_aziz_alaoui, minima: X3, set: {a1: 1.9589}, count: 8000}
figures:
  vanvoorn_fig7_5:
    note: The thesis's maps are at 1.95882 and 1.95883. The tangency is at 1.958817, so the middle one is taken before that.
    panels:
      - - {show: letellier_map_a, title: a₁ = 1.8913}
        - {show: letellier_map_b, title: a₁ = 1.95881}
        - {show: letellier_map_c, title: a₁ = 1.9589}
