node: /ip4/127.0.0.1/tcp/1234/http
deployment: deployment.json
listen: 127.0.0.1:8700
behind_proxy: true
metrics: 127.0.0.1:9703
log: json

# For passports. Also uncomment the unit's line for scorer.key.
# scorer:
#   url: https://api.passport.xyz
#   id: 100
#   api_key_file: scorer.key
