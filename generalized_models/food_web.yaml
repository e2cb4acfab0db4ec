name: food_web
description: A small food web, from a list of who eats whom (Gross and Feudel 2006)
food_web:
  eats:
    grazer: [algae]
    snail: [algae, plants]
    fish: [grazer, snail]
    pike: [fish, snail]
