# The strategy of TotalControl D2.1, section 6.2. Its rows A and B are in front for wind from the south-east; here they
# are derated in every wind.
format: 1
extends: lillgrund
name: lillgrund-derated
description: Lillgrund with its two front rows derated by 30%

farm:
  controller:
    model: derating
    setpoints:
      front: {turbines: ["A*", "B*"], power_share: 0.7}
