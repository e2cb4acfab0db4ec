description: "Stiefs's thesis, Fig. 4.4: orbits of the eco-epidemic model in five regimes"
analyses:
  eco_epidemic_cycle:
    {stage: simulation, model: eco_epidemic_holling, set: {g_x: 0.596, l_s: 0.529}, time: 4000, steps: 16000}
  eco_epidemic_torus:
    {stage: simulation, model: eco_epidemic_holling, set: {g_x: 0.6, l_s: 0.545}, time: 4000, steps: 16000}
  eco_epidemic_doubled:
    {stage: simulation, model: eco_epidemic_holling, set: {g_x: 0.613, l_s: 0.5}, time: 4000, steps: 16000}
  eco_epidemic_broken_torus:
    {stage: simulation, model: eco_epidemic_holling, set: {g_x: 0.594, l_s: 0.534}, time: 4000, steps: 16000}
  eco_epidemic_chaos:
    {stage: simulation, model: eco_epidemic_holling, set: {g_x: 0.59, l_s: 0.468}, time: 4000, steps: 16000}
figures:
  stiefs_fig4_4:
    note: >-
      At (g_x, l_s) = (0.596, 0.529), (0.6, 0.545), (0.613, 0.5), (0.594, 0.534), (0.59, 0.468).
      Only the third is the thesis's own place. At its other four, the model has cycles with these values.
    panels:
      - - {show: eco_epidemic_cycle, title: "1: cycle", view: [-60, 20], limits: {time: [3700, 4000]}}
        - {show: eco_epidemic_torus, title: "2: torus", view: [-60, 20], limits: {time: [2500, 4000]}}
        - {show: eco_epidemic_doubled, title: "3: doubled cycle", view: [-60, 20], limits: {time: [3700, 4000]}}
      - - {show: eco_epidemic_broken_torus, title: "4: chaos beside the torus", view: [-60, 20], limits: {time: [2500, 4000]}}
        - {show: eco_epidemic_chaos, title: "5: chaos after doublings", view: [-60, 20], limits: {time: [2500, 4000]}}
