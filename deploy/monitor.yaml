node: /ip4/127.0.0.1/tcp/1234/http
deployment: deployment.json
every: 6h
max_fee: 0.05 FIL
metrics: 127.0.0.1:9702
log: json
# Name a URL that is always up. Without one, an outage of your own network fails every provider.
# control: https://status.example/ok
# Without an indexer there is no figure for indexing, and Boost's providers are not found.
# indexer: https://indexer.example
