description: "Gross and Feudel (2006), Fig. 1: where a dynasty loses its stability"
analyses:
  dynastic_cycle: {stage: surface, model: dynastic_cycle}
figures:
  gross2006_fig1:
    labels: {zero_hopf: GG, bogdanov_takens: TB}
    note: Dynasties are stable in the lowest region, where land is scarce.
    panels:
      - [{show: dynastic_cycle, view: [55, 22]}, {show: dynastic_cycle, section: {beta_y: 0.7}}]
