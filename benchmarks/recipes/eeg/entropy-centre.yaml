# entropy with each person's mean taken out.
extends: entropy.yaml
adapter: centre
