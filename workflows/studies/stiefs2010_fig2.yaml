description: "Stiefs et al. (2010), Fig. 2: the simplified and the full DEB model under nutrient enrichment"
analyses:
  sdeb: {stage: continuation, model: sdeb, vary: {N: [0, 8]}}
  deb: {stage: continuation, model: deb, vary: {N: [0, 8]}}
  sdeb_mapped: {stage: mapping, of: sdeb}
  deb_mapped: {stage: mapping, of: deb}
figures:
  stiefs2010_fig2:
    labels: {branch_point: TC, switch: T, homoclinic: G}
    panels:
      - [{show: sdeb, variable: Y, title: SDEB}, {show: deb, variable: Y, title: DEB}]
      - [{show: sdeb_mapped, view: [55, 25]}, {show: deb_mapped, view: [55, 25]}]
      - [{show: sdeb_mapped, view: [125, 25]}, {show: deb_mapped, view: [125, 25]}]
