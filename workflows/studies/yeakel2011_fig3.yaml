description: "Yeakel et al. (2011), Fig. 3: the Rosenzweig–MacArthur model within the predator–prey class"
analyses:
  holling_predation: {stage: continuation, model: holling_predation, vary: {k: [0.1, 10]}}
  holling_predation_plane: {stage: continuation, model: holling_predation, vary: {k: [0.1, 10], m: [0.01, 1]}}
  holling_predation_mapped:
    stage: mapping
    of: holling_predation
    axes: {beta: [0, 1.05], f_x: [0.1, 1], m_y: [0.9, 2]}
figures:
  yeakel2011_fig3:
    labels: {branch_point: TC}
    note: The paper's text gives no value for r in the last panel. Here it is that of the specific model.
    panels:
      - - {show: holling_predation, variable: Y}
        - show: holling_predation_plane
          regions:
            - {text: no predator, at: [2.2, 0.92]}
            - {text: stable, at: [4, 0.7], shade: 0.15}
            - {text: cycles, at: [6, 0.3]}
      - - show: holling_predation_mapped
          section: {m_y: 1}
          project: true
          regions: [{text: stable, at: [0.7, 0.75]}, {text: unstable, at: [0.17, 0.2]}]
        - show: holling_predation_mapped
          view: [40, 22]
          guides: [{at: {m_y: 1}, text: all that the specific model can reach}]
