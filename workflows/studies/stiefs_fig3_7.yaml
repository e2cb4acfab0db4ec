description: "Stiefs's thesis, Fig. 3.7: both DEB models in one combined figure, from the top and the side"
analyses:
  sdeb: {stage: continuation, model: sdeb, vary: {N: [0, 8]}}
  deb: {stage: continuation, model: deb, vary: {N: [0, 8]}}
  both_deb_mapped: {stage: mapping, of: [sdeb, deb]}
figures:
  stiefs_fig3_7:
    labels: {branch_point: TC, fold: T, homoclinic: G}
    panels:
      - [{show: both_deb_mapped, view: [70, 55]}, {show: both_deb_mapped, view: [55, 15]}]
