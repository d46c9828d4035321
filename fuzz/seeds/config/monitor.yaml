targets: targets.yaml
layers: layers
every: 1h
