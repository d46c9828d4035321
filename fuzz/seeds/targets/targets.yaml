allow_private: true
providers:
  - {provider: f01234, url: "https://sp.example", payloads: [bafy2bzacea3wsdh6y3a36tb3skempjoxqpuyompjbmfeyf34fi3uy6uue42v4]}
  - {provider: f05678, relay: [{chain: FVM, url: "https://relay.example"}]}
  - {provider: "fabric:north", nodes: ["https://oslo.example"], pieces: [{cid: x, size: 8 MiB}]}
