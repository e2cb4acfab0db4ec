name: generalized_food_chain
description: A chain of four species with allometric time scales (Gross and Feudel 2006)
food_web: {chain: 4}
