every: 30m
max_fee: 0.1 FIL
metrics: 127.0.0.1:9100
miners: [f01234]
spaces: [films]
