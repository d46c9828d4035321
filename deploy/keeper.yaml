node: /ip4/127.0.0.1/tcp/1234/http
deployment: deployment.json
every: 1h
max_fee: 0.05 FIL
min_income: 1 FIL
metrics: 127.0.0.1:9701
log: json
