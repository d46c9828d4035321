finality: 900
validity: 1d
scorer: {url: "https://scorer.example", id: 7}
log: json
