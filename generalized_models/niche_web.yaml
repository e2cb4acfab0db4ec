name: niche_web
description: All webs of the niche model with 50 species, for sampling; set a seed to take one
food_web:
  niche: {species: 50, connectance: 0.1}
