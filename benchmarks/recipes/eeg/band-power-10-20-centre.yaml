# band-power-10-20 with each person's mean taken out.
extends: band-power-10-20.yaml
adapter: centre
