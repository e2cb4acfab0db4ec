food_web:
  eats: [hare eats grass, [fox, hare]]
  masses: {grass: 1, hare: 16, fox: 81}
  mixotrophs: [hare]
  per_species: [mu]
